/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "reporting/report.h"

#include "base/failure.h"
#include "base/selection.h"

#include <math.h>

#define ROW "  %-11s"
#define WORST_PLACES 3

typedef char *(*Describe)(const DqDiagnosis *found);

static void print_count(FILE *out, const Outcome *outcome, const char *title, guint64 count,
                        const char *comment)
{
    double percent = 100 * (double)count / ((double)outcome->frames * outcome->audio.channels);
    fprintf(out, ROW "%" G_GUINT64_FORMAT " sample%s (%.3g%%)%s\n", title, count,
            count == 1 ? "" : "s", percent, comment);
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
        g_string_append(text, found->rail_moves ? ", moving" : "");
        g_string_append(text, found->mid_side ? ", as mid and side" : "");
    }
    return g_string_free(text, FALSE);
}

static char *describe_filter(const DqDiagnosis *found)
{
    if (!found->filter_order)
        return g_strdup("");
    return g_strdup_printf("after the clipping, by a high-pass of order %u at %.3g Hz",
                           found->filter_order, found->filter_hz);
}

static char *describe_reference(const DqDiagnosis *found)
{
    if (!found->reference_channel)
        return g_strdup("");
    return g_strdup_printf("repaired from channel %u, which heard the same sound",
                           found->reference_channel);
}

static char *describe_wrap(const DqDiagnosis *found)
{
    if (found->wrap_level == 0)
        return g_strdup("");
    return g_strdup_printf("past %.4f (%.1f dB)", found->wrap_level,
                           rounded_decibels(found->wrap_level));
}

static char *describe_saturation(const DqDiagnosis *found)
{
    if (found->saturation_db == 0)
        return g_strdup("");
    return g_strdup_printf("a soft curve lowered the peaks by %.1f dB", found->saturation_db);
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

static char *describe_noise_shaping(const DqDiagnosis *found)
{
    return g_strdup(found->noise_shaped ? "a coarse grid with noise-shaped dither" : "");
}

static char *describe_suspicion(const DqDiagnosis *found)
{
    double level = found->suspected_level;
    if (level == 0)
        return g_strdup("");
    return g_strdup_printf("clipping near %.1f dB, which was not repaired; try --clip-level %.4g",
                           rounded_decibels(level), level);
}

static char *describe_suspected_gaps(const DqDiagnosis *found)
{
    double length = found->suspected_gap_ms;
    if (length == 0)
        return g_strdup("");
    return g_strdup_printf("gaps of up to %.3g ms, which were not filled; try --fill-gaps %.0f",
                           length, ceil(length));
}

/* One line if all channels agree; else one for each that has something. Returns whether any has. */
static gboolean print_channels(FILE *out, const Outcome *outcome, const char *title,
                               Describe describe)
{
    guint channels = (guint)outcome->audio.channels;
    char *lines[DQ_MAX_CHANNELS];
    gboolean alike = TRUE, printed = FALSE;
    for (guint channel = 0; channel < channels; channel++) {
        lines[channel] = describe(&outcome->analysis.channels[channel].diagnosis);
        alike &= g_str_equal(lines[channel], lines[0]);
    }
    for (guint channel = 0; channel < channels && !(alike && channel > 0); channel++) {
        if (!*lines[channel])
            continue;
        fprintf(out, ROW, printed ? "" : title);
        if (!alike)
            fprintf(out, "channel %u: ", channel + 1);
        fprintf(out, "%s\n", lines[channel]);
        printed = TRUE;
    }
    for (guint channel = 0; channel < channels; channel++)
        g_free(lines[channel]);
    return printed;
}

static void print_kind(FILE *out, const Outcome *outcome, const char *title, guint64 count,
                       Describe describe)
{
    if (!count)
        return;
    print_count(out, outcome, title, count, "");
    print_channels(out, outcome, "", describe);
}

static void print_places(FILE *out, const Outcome *outcome)
{
    const Analysis *analysis = &outcome->analysis;
    const DqEvent *worst[WORST_PLACES];
    guint count = analysis_worst(analysis, worst, WORST_PLACES), all = analysis->events->len;
    double rate = outcome->audio.rate;
    if (count && isfinite(analysis->input_sdr_db))
        fprintf(out, ROW "in %u place%s; the input's SDR is about %.1f dB\n", "damage", all,
                all == 1 ? "" : "s", analysis->input_sdr_db);
    for (guint i = 0; i < count; i++) {
        g_autofree char *at = format_time((double)worst[i]->worst / rate);
        g_autofree char *start = format_time((double)worst[i]->start / rate);
        g_autofree char *end = format_time((double)worst[i]->end / rate);
        g_autofree char *text = event_describe(worst[i], outcome->audio.channels);
        fprintf(out, ROW "at %s, in %s-%s: %s\n", i ? "" : "worst", at, start, end, text);
    }
}

static void print_damage(FILE *out, const Outcome *outcome)
{
    const DqStatistics *totals = &outcome->analysis.totals;
    if (outcome->truncated)
        fprintf(out, ROW "part of the audio is missing from the file\n", "truncated");
    print_kind(out, outcome, "clipped", totals->clipped_samples, describe_rails);
    print_channels(out, outcome, "filtered", describe_filter);
    print_kind(out, outcome, "wrapped", totals->wrapped_samples, describe_wrap);
    print_kind(out, outcome, "saturated", totals->desaturated_samples, describe_saturation);
    print_kind(out, outcome, "quantized", totals->quantized_samples, describe_quantizer);
    if (totals->missing_samples)
        print_count(out, outcome, "missing", totals->missing_samples,
                    outcome->settings.fill_gaps_ms > 0 ? ", in gaps, NaN or infinite"
                                                       : ", NaN or infinite");
    print_channels(out, outcome, "reference", describe_reference);
    print_places(out, outcome);
    if (totals->left_out_samples)
        print_count(out, outcome, "left out", totals->left_out_samples,
                    ", flat as a synthesizer's are; --clip-level repairs them");
    gboolean left_alone = print_channels(out, outcome, "left alone", describe_noise_shaping);
    gboolean suspected = print_channels(out, outcome, "suspected", describe_suspicion);
    suspected |= print_channels(out, outcome, "suspected", describe_suspected_gaps);
    if (analysis_damaged(&outcome->analysis) || totals->left_out_samples || left_alone || suspected)
        return;
    fprintf(out, "  no clipping or coarse quantization found%s\n",
            selection_is_partial(&outcome->settings) ? " in what was chosen" : "");
    if (outcome->output && !outcome->has_repair_options)
        fputs("  if it is clipped all the same, see where with --plot, and give --clip-level\n",
              out);
}

static void print_level(FILE *out, const Outcome *outcome)
{
    const Written *written = &outcome->written;
    double gain_db = decibels(written->fitting_gain);
    if (outcome->common_gain_db < 0)
        fprintf(out, ROW "%.2f dB, as for every file of the batch\n", "gain",
                outcome->common_gain_db);
    if (gain_db < 0)
        fprintf(out, ROW "%.2f dB, so that the peaks fit; float WAV keeps the level\n", "gain",
                gain_db);
    if (gain_db < -SURPRISING_LOSS_DB)
        fprintf(out, ROW "the whole file is %.1f dB quieter; ", "level", -gain_db);
    else if (written->peak > 1 && !written->copied)
        fprintf(out, ROW "the peaks are %.1f dB above full scale, where a player clips them; ",
                "level", fmax(rounded_decibels(written->peak), 0.1));
    else
        return;
    fputs("--limiter holds down only the peaks\n", out);
}

/* The most dB by which a channel was turned down although nothing in it was repaired; else 0. */
static double needless_loss_db(const Outcome *outcome, guint channel)
{
    if (outcome->analysis.channels[channel].samples)
        return 0;
    return round(10 * (outcome_limiting_db(outcome, channel) -
                       decibels(outcome->written.fitting_gain))) /
           10;
}

/* A line for each run of such channels that fared alike. */
static void print_lowered(FILE *out, const Outcome *outcome)
{
    const DqSettings *settings = &outcome->settings;
    const char *title = "lowered";
    for (guint first = 0, end; first < settings->channels; first = end) {
        double loss_db = needless_loss_db(outcome, first);
        for (end = first + 1;
             end < settings->channels && needless_loss_db(outcome, end) == loss_db;)
            end++;
        if (loss_db <= 0)
            continue;
        if (end > first + 1)
            fprintf(out, ROW "channels %u-%u", title, first + 1, end);
        else
            fprintf(out, ROW "channel %u", title, end);
        gboolean is_linked = settings->limiter && settings->link_channels &&
                             dq_settings_chosen_channels(settings) >> first & 1;
        fprintf(out, ", where nothing was repaired, by %s%.1f dB%s\n",
                settings->limiter ? "up to " : "", loss_db,
                is_linked ? "; --no-link-channels limits each alone" : "");
        title = "";
    }
}

static void print_written(FILE *out, const Outcome *outcome)
{
    const Written *written = &outcome->written;
    SampleFormat samples = written->plan.audio.samples;
    g_autofree char *name = printable(outcome->output);
    fprintf(out, ROW "%s (%s", "wrote", g_str_equal(name, "-") ? "standard output" : name,
            written->plan.format->title);
    if (written->copied) {
        fputs(", a copy of the input)\n", out);
        return;
    }
    if (written->plan.format->family)
        fprintf(out, ", %s", avcodec_get_name(written->plan.codec));
    if (samples.bits)
        fprintf(out, ", %d-bit%s", samples.bits, samples.is_float ? " float" : "");
    if (written->plan.audio.rate != outcome->audio.rate)
        fprintf(out, ", resampled to %d Hz", written->plan.audio.rate);
    fputs(written->plan.is_film ? "; its other streams are copied)\n" : ")\n", out);
}

static void print_output(FILE *out, const Outcome *outcome)
{
    const DqStatistics *totals = &outcome->analysis.totals;
    const Written *written = &outcome->written;
    int bits = written->plan.audio.samples.bits;
    if (analysis_damaged(&outcome->analysis) && totals->peak > 0)
        fprintf(out, ROW "to a peak of %+.1f dB\n", "restored", rounded_decibels(totals->peak));
    if (totals->scaled_back_samples)
        print_count(out, outcome, "reduced", totals->scaled_back_samples,
                    " had their repair scaled back: the audio is too unpredictable");
    double limited = fmax((double)totals->limited_frames / outcome->audio.rate,
                          (double)written->limited.frames / written->plan.audio.rate);
    if (limited > 0)
        fprintf(out, ROW "%.3g%% of the time, by up to %.1f dB\n", "limited",
                100 * limited * outcome->audio.rate / (double)outcome->frames,
                outcome_deepest_limiting_db(outcome));
    print_level(out, outcome);
    if (analysis_damaged(&outcome->analysis))
        print_lowered(out, outcome);
    if (totals->quantized_samples && bits && bits < 16)
        fprintf(out, ROW "%d bits quantize it again; --sample-format s16 keeps the repair\n",
                "note", bits);
    if (!outcome->is_draft)
        print_written(out, outcome);
}

/* Nothing for NULL. */
static void print_row(FILE *out, const char *title, const char *text)
{
    g_autofree char *shown = text ? printable(text) : NULL;
    if (shown)
        fprintf(out, ROW "%s\n", title, shown);
}

void report_text(FILE *out, const Outcome *outcome)
{
    if (outcome->skip)
        return;
    const AudioInfo *audio = &outcome->audio;
    g_autofree char *input = printable(outcome->input);
    double seconds = (double)outcome->frames / audio->rate;
    g_autofree char *length =
        seconds < 60 ? g_strdup_printf("%.1f s", seconds) : format_clock(seconds);
    fprintf(out, "%s: %s, %d Hz, %d channel%s\n", input, length, audio->rate, audio->channels,
            audio->channels == 1 ? "" : "s");
    if (outcome->tracks > 1)
        fprintf(out, ROW "%u of %u%s\n", "track", outcome->track, outcome->tracks,
                outcome->has_unread_tracks ? "; the rest were not read, and --track all reads them"
                                           : "");
    print_damage(out, outcome);
    if (outcome->output)
        print_output(out, outcome);
    for (guint i = 0; i < outcome->notes->len; i++)
        print_row(out, "note", outcome->notes->pdata[i]);
    print_row(out, "drew", outcome->plot);
    print_row(out, "labels", outcome->labels);
}
