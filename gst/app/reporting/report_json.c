/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "reporting/report.h"

#include "base/failure.h"

#include <declipquant/setting_info.h>
#include <json-glib/json-glib.h>

#include <math.h>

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

static JsonObject *describe_channel(const DqChannelSummary *summary)
{
    const DqDiagnosis *found = &summary->diagnosis;
    JsonObject *channel = json_object_new();
    set_number(channel, "upper_rail", found->upper_clipped, found->upper_rail);
    set_number(channel, "lower_rail", found->lower_clipped, found->lower_rail);
    json_object_set_boolean_member(channel, "blurred", found->blurred);
    json_object_set_boolean_member(channel, "mid_side", found->mid_side);
    json_object_set_int_member(channel, "reference_channel", found->reference_channel);
    set_text(channel, "quantizer", found->quantizer ? quantizer_name(found->quantizer) : NULL);
    set_number(channel, "step", found->step > 0, found->step);
    set_number(channel, "bits", found->step > 0, bits_of_step(found->step));
    json_object_set_boolean_member(channel, "dithered", found->dithered);
    json_object_set_boolean_member(channel, "rail_moves", found->rail_moves);
    json_object_set_boolean_member(channel, "noise_shaped", found->noise_shaped);
    json_object_set_int_member(channel, "filter_order", found->filter_order);
    set_number(channel, "filter_hz", found->filter_order > 0, found->filter_hz);
    set_number(channel, "wrap_level", found->wrap_level > 0, found->wrap_level);
    set_number(channel, "saturation_db", found->saturation_db > 0, found->saturation_db);
    set_number(channel, "suspected_level", found->suspected_level > 0, found->suspected_level);
    set_number(channel, "suspected_gap_ms", found->suspected_gap_ms > 0, found->suspected_gap_ms);
    set_number(channel, "input_sdr_db", summary->samples > 0, summary->input_sdr_db);
    return channel;
}

static JsonArray *describe_events(const GArray *events, double rate)
{
    JsonArray *list = json_array_new();
    for (guint i = 0; i < events->len; i++) {
        const DqEvent *event = &g_array_index(events, DqEvent, i);
        JsonObject *object = json_object_new();
        json_object_set_int_member(object, "channel", event->channel + 1);
        set_text(object, "kind", dq_event_kind_name(event->kind));
        set_number(object, "start", TRUE, (double)event->start / rate);
        set_number(object, "end", TRUE, (double)event->end / rate);
        set_number(object, "worst", TRUE, (double)event->worst / rate);
        json_object_set_int_member(object, "samples", (gint64)event->samples);
        set_number(object, "peak", TRUE, event->peak);
        set_number(object, "rise_db", TRUE, event->rise_db);
        set_number(object, "input_sdr_db", TRUE, event->input_sdr_db);
        json_array_add_object_element(list, object);
    }
    return list;
}

static JsonArray *describe_chosen_channels(const DqSettings *settings)
{
    JsonArray *list = json_array_new();
    for (guint channel = 0; channel < settings->channels; channel++)
        if (dq_settings_chosen_channels(settings) >> channel & 1)
            json_array_add_int_element(list, channel + 1);
    return list;
}

static JsonArray *describe_ranges(const DqSettings *settings)
{
    JsonArray *list = json_array_new();
    for (guint i = 0; i < settings->range_count; i++) {
        DqRange range = settings->ranges[i];
        JsonObject *object = json_object_new();
        set_number(object, "start", TRUE, (double)range.start / settings->rate);
        set_number(object, "end", range.end != G_MAXUINT64, (double)range.end / settings->rate);
        json_array_add_object_element(list, object);
    }
    return list;
}

static JsonObject *describe_settings(const DqSettings *settings)
{
    JsonObject *object = json_object_new();
    const DqSettingInfo *info;
    for (size_t i = 0; (info = dq_setting_info_at(i)); i++) {
        g_autofree char *key = g_strdelimit(g_strdup(info->name), "-", '_');
        double value = dq_settings_get(settings, info);
        if (info->type == DQ_SETTING_DOUBLE)
            set_number(object, key, TRUE, value);
        else if (info->type == DQ_SETTING_UNSIGNED)
            json_object_set_int_member(object, key, (gint64)value);
        else if (info->type == DQ_SETTING_BOOL)
            json_object_set_boolean_member(object, key, value != 0);
        else if (info->type == DQ_SETTING_ENUM)
            set_text(object, key, info->choices[(int)value].name);
    }
    json_object_set_array_member(object, "channels", describe_chosen_channels(settings));
    json_object_set_array_member(object, "ranges", describe_ranges(settings));
    return object;
}

static void add_analysis(JsonObject *report, const Outcome *outcome)
{
    const Analysis *analysis = &outcome->analysis;
    const DqStatistics *totals = &analysis->totals;
    set_text(report, "version", VERSION);
    json_object_set_object_member(report, "settings", describe_settings(&outcome->settings));
    json_object_set_int_member(report, "rate", outcome->audio.rate);
    json_object_set_int_member(report, "frames", (gint64)outcome->frames);
    json_object_set_int_member(report, "track", outcome->track);
    json_object_set_int_member(report, "tracks", outcome->tracks);
    json_object_set_boolean_member(report, "truncated", outcome->truncated);
    json_object_set_boolean_member(report, "damaged", analysis_damaged(analysis));
    set_number(report, "input_sdr_db", analysis_damaged(analysis), analysis->input_sdr_db);
    json_object_set_int_member(report, "clipped_samples", (gint64)totals->clipped_samples);
    json_object_set_int_member(report, "quantized_samples", (gint64)totals->quantized_samples);
    json_object_set_int_member(report, "missing_samples", (gint64)totals->missing_samples);
    json_object_set_int_member(report, "wrapped_samples", (gint64)totals->wrapped_samples);
    json_object_set_int_member(report, "desaturated_samples", (gint64)totals->desaturated_samples);
    json_object_set_int_member(report, "left_out_samples", (gint64)totals->left_out_samples);

    JsonArray *channels = json_array_new();
    double suspected = 0, gap_ms = 0;
    for (guint channel = 0; channel < (guint)outcome->audio.channels; channel++) {
        const DqChannelSummary *summary = &analysis->channels[channel];
        json_array_add_object_element(channels, describe_channel(summary));
        suspected = fmax(suspected, summary->diagnosis.suspected_level);
        gap_ms = fmax(gap_ms, summary->diagnosis.suspected_gap_ms);
    }
    json_object_set_array_member(report, "channels", channels);
    json_object_set_array_member(report, "events",
                                 describe_events(analysis->events, outcome->audio.rate));
    g_autofree char *option = suspected > 0 ? g_strdup_printf("--clip-level %.4g", suspected)
                              : gap_ms > 0  ? g_strdup_printf("--fill-gaps %.0f", ceil(gap_ms))
                                            : NULL;
    set_text(report, "suggestion", option);

    JsonArray *notes = json_array_new();
    for (guint i = 0; i < outcome->notes->len; i++) {
        g_autofree char *note = g_utf8_make_valid(outcome->notes->pdata[i], -1);
        json_array_add_string_element(notes, note);
    }
    json_object_set_array_member(report, "notes", notes);
}

static JsonObject *describe_output(const Outcome *outcome)
{
    const DqStatistics *totals = &outcome->analysis.totals;
    const Written *written = &outcome->written;
    SampleFormat samples = written->plan.audio.samples;
    g_autofree char *sample_format = samples.bits ? sample_format_name(samples) : NULL;
    JsonObject *output = json_object_new();
    set_text(output, "path", outcome->output);
    set_text(output, "format", written->plan.format->extension);
    set_text(output, "codec", avcodec_get_name(written->plan.codec));
    set_text(output, "sample_format", sample_format);
    json_object_set_int_member(output, "rate", written->plan.audio.rate);
    json_object_set_boolean_member(output, "copied", written->copied);
    json_object_set_int_member(output, "scaled_back_samples", (gint64)totals->scaled_back_samples);
    set_number(output, "peak", TRUE, totals->peak);
    set_number(output, "written_peak", TRUE, written->peak);
    set_number(output, "fitting_gain_db", TRUE, decibels(written->fitting_gain));
    set_number(output, "common_gain_db", TRUE, outcome->common_gain_db);
    json_object_set_int_member(output, "limited_frames",
                               (gint64)MAX(totals->limited_frames, written->limited.frames));
    set_number(output, "limiting_db", TRUE, outcome_deepest_limiting_db(outcome));
    return output;
}

/* JSON-GLib lets through some characters that a terminal obeys. */
static void print_escaped(FILE *out, const char *line)
{
    g_autoptr(GString) escaped = g_string_new(NULL);
    for (; *line; line = g_utf8_next_char(line)) {
        gunichar character = g_utf8_get_char(line);
        if (is_terminal_control(character))
            g_string_append_printf(escaped, "\\u%04x", character);
        else
            g_string_append_unichar(escaped, character);
    }
    fprintf(out, "%s\n", escaped->str);
}

void report_json(FILE *out, const Outcome *outcome)
{
    g_autoptr(JsonObject) report = json_object_new();
    set_text(report, "input", outcome->input);
    json_object_set_int_member(report, "status", outcome->error ? outcome->error->code : 0);
    if (outcome->error) {
        set_text(report, "error", outcome->error->message);
    } else if (outcome->skip) {
        set_text(report, "skipped", outcome->skip == SKIP_DONE ? "done" : "not audio");
    } else {
        add_analysis(report, outcome);
        if (outcome->output)
            json_object_set_object_member(report, "output", describe_output(outcome));
        if (outcome->plot)
            set_text(report, "plot", outcome->plot);
        if (outcome->labels)
            set_text(report, "labels", outcome->labels);
    }
    g_autoptr(JsonNode) root = json_node_init_object(json_node_alloc(), report);
    g_autofree char *line = json_to_string(root, FALSE);
    print_escaped(out, line);
}
