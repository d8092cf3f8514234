/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "report.h"

#include <json-glib/json-glib.h>

#include <math.h>
#include <stdio.h>

/* JSON holds only Unicode, and a file's name may be any bytes. */
static void set_text(JsonObject *object, const char *key, const char *text)
{
    g_autofree char *valid = text ? g_utf8_make_valid(text, -1) : NULL;
    json_object_set_string_member(object, key, valid);
}

static void set_number(JsonObject *object, const char *key, gboolean known, double number)
{
    if (known && isfinite(number))
        json_object_set_double_member(object, key, number);
    else
        json_object_set_null_member(object, key);
}

static JsonObject *describe_channel(const DqDiagnosis *found)
{
    JsonObject *channel = json_object_new();
    set_number(channel, "upper_rail", found->upper_clipped, found->upper_rail);
    set_number(channel, "lower_rail", found->lower_clipped, found->lower_rail);
    json_object_set_boolean_member(channel, "blurred", found->blurred);
    set_text(channel, "quantizer", found->quantizer ? quantizer_name(found->quantizer) : NULL);
    set_number(channel, "step", found->step > 0, found->step);
    set_number(channel, "bits", found->step > 0, bits_of_step(found->step));
    json_object_set_boolean_member(channel, "dithered", found->dithered);
    return channel;
}

static void add_findings(JsonObject *report, const Job *job)
{
    const DqStatistics *totals = &job->findings.totals;
    json_object_set_int_member(report, "rate", job->info.rate);
    json_object_set_int_member(report, "frames", (gint64)job->frames);
    json_object_set_boolean_member(report, "truncated", job->truncated);
    json_object_set_boolean_member(report, "damaged", findings_damaged(&job->findings));
    json_object_set_int_member(report, "clipped_samples", (gint64)totals->clipped_samples);
    json_object_set_int_member(report, "quantized_samples", (gint64)totals->quantized_samples);
    json_object_set_int_member(report, "missing_samples", (gint64)totals->missing_samples);

    JsonArray *channels = json_array_new();
    for (guint channel = 0; channel < (guint)job->info.channels; channel++) {
        DqDiagnosis found = findings_overall(&job->findings, channel);
        json_array_add_object_element(channels, describe_channel(&found));
    }
    json_object_set_array_member(report, "channels", channels);
}

static JsonObject *describe_output(const Job *job)
{
    const DqStatistics *totals = &job->findings.totals;
    JsonObject *output = json_object_new();
    set_text(output, "path", job->output);
    set_text(output, "format", job->format->extension);
    set_text(output, "sample_format", job->format->lossy ? NULL : sample_format_name(job->samples));
    json_object_set_int_member(output, "rate", job->output_rate);
    set_number(output, "peak", TRUE, totals->peak);
    set_number(output, "fitting_gain_db", TRUE, decibels(job->fitting_gain));
    json_object_set_int_member(output, "limited_frames", (gint64)totals->limited_frames);
    set_number(output, "limiting_db", TRUE, totals->limiting_db);
    return output;
}

void report_json(const Job *job, const GError *error)
{
    g_autoptr(JsonObject) report = json_object_new();
    set_text(report, "input", job->input);
    json_object_set_int_member(report, "status", error ? error->code : 0);
    if (error)
        set_text(report, "error", error->message);
    else
        add_findings(report, job);
    if (!error && job->output)
        json_object_set_object_member(report, "output", describe_output(job));
    if (!error && job->options->plot)
        set_text(report, "plot", job->options->plot);

    g_autoptr(JsonNode) root = json_node_init_object(json_node_alloc(), report);
    g_autofree char *line = json_to_string(root, FALSE);
    puts(line);
}
