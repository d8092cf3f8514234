/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "report.h"

#include "failure.h"

#include <math.h>
#include <stdio.h>

#define ROW "  %-11s"

static double percent_of_samples(const Job *job, guint64 count)
{
    return 100 * (double)count / ((double)job->frames * job->info.channels);
}

static void print_count(const Job *job, const char *title, guint64 count, const char *comment)
{
    printf(ROW "%" G_GUINT64_FORMAT " sample%s (%.3g%%)%s\n", title, count, count == 1 ? "" : "s",
           percent_of_samples(job, count), comment);
}

/* To one decimal, and never "-0.0": the top code of an integer format lies just under 0 dB. */
static double rounded_decibels(double magnitude)
{
    return round(10 * decibels(magnitude)) / 10 + 0.0;
}

static char *describe_rails(const DqDiagnosis *found)
{
    GString *text = g_string_new(NULL);
    if (found->upper_clipped)
        g_string_printf(text, "%+.4f (%.1f dB)", found->upper_rail,
                        rounded_decibels(found->upper_rail));
    if (found->lower_clipped)
        g_string_append_printf(text, "%s%+.4f (%.1f dB)", text->len ? " and " : "",
                               found->lower_rail, rounded_decibels(found->lower_rail));
    if (text->len) {
        g_string_prepend(text, "at ");
        g_string_append(text, found->blurred ? ", not flat" : "");
    }
    return g_string_free(text, FALSE);
}

static char *describe_quantizer(const DqDiagnosis *found)
{
    if (found->quantizer == DQ_QUANTIZER_AUTO)
        return g_strdup("");
    if (found->step == 0)
        return g_strdup_printf("G.711 %s", quantizer_name(found->quantizer));
    return g_strdup_printf("%.3g bits, %s%s", bits_of_step(found->step),
                           quantizer_name(found->quantizer), found->dithered ? ", dithered" : "");
}

/* One line if all channels agree; else one for each damaged channel. */
static void print_channels(const Job *job, char *(*describe)(const DqDiagnosis *))
{
    guint channels = (guint)job->info.channels;
    char **lines = g_new0(char *, channels + 1);
    gboolean alike = TRUE;
    for (guint channel = 0; channel < channels; channel++) {
        DqDiagnosis found = findings_overall(&job->findings, channel);
        lines[channel] = describe(&found);
        alike &= g_str_equal(lines[channel], lines[0]);
    }
    for (guint channel = 0; lines[channel] && !(alike && channel > 0); channel++) {
        if (*lines[channel] && alike)
            printf(ROW "%s\n", "", lines[channel]);
        else if (*lines[channel])
            printf(ROW "channel %u: %s\n", "", channel + 1, lines[channel]);
    }
    g_strfreev(lines);
}

static void print_damage(const Job *job)
{
    const DqStatistics *totals = &job->findings.totals;
    if (job->truncated)
        printf(ROW "part of the audio is missing from the file\n", "truncated");
    if (totals->clipped_samples) {
        print_count(job, "clipped", totals->clipped_samples, "");
        print_channels(job, describe_rails);
    }
    if (totals->quantized_samples) {
        print_count(job, "quantized", totals->quantized_samples, "");
        print_channels(job, describe_quantizer);
    }
    if (totals->missing_samples)
        print_count(job, "missing", totals->missing_samples, ", NaN or infinite");
    if (findings_damaged(&job->findings))
        return;
    printf("  no clipping or coarse quantization found\n");
    if (job->output && gst_structure_n_fields(job->options->properties) == 0)
        printf("  if it is clipped all the same, see where with --plot, and give --clip-level\n");
}

static void print_output(const Job *job)
{
    const DqStatistics *totals = &job->findings.totals;
    if (findings_damaged(&job->findings) && totals->peak > 0)
        printf(ROW "to a peak of %+.1f dB\n", "restored", rounded_decibels(totals->peak));
    if (totals->limited_frames)
        printf(ROW "%.3g%% of the time, by up to %.1f dB\n", "limited",
               100 * (double)totals->limited_frames / (double)job->frames, totals->limiting_db);
    if (job->fitting_gain < 1)
        printf(ROW "%.2f dB, so that the peaks fit; float WAV keeps the level\n", "gain",
               decibels(job->fitting_gain));

    g_autofree char *output = printable(job->output);
    printf(ROW "%s (%s", "wrote", output, job->format->title);
    const GstAudioFormatInfo *samples = gst_audio_format_get_info(job->samples);
    if (!job->format->lossy)
        printf(", %d-bit%s", samples->depth,
               GST_AUDIO_FORMAT_INFO_IS_FLOAT(samples) ? " float" : "");
    if (job->output_rate != job->info.rate)
        printf(", resampled to %d Hz", job->output_rate);
    printf(")\n");
}

void report_text(const Job *job)
{
    g_autofree char *input = printable(job->input);
    double seconds = (double)job->frames / job->info.rate;
    g_autofree char *length =
        seconds < 60 ? g_strdup_printf("%.1f s", seconds) : format_clock(seconds);
    printf("%s: %s, %d Hz, %d channel%s\n", input, length, job->info.rate, job->info.channels,
           job->info.channels == 1 ? "" : "s");
    print_damage(job);
    if (job->output)
        print_output(job);
    if (job->options->plot) {
        g_autofree char *plot = printable(job->options->plot);
        printf(ROW "%s\n", "drew", plot);
    }
}
