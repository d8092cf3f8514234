/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The element's messages hold GValueArrays, as those of `level` do. */
#define GLIB_DISABLE_DEPRECATION_WARNINGS

#include "reporting/analysis.h"

#include <math.h>

/* A suspected level within 2 dB below a rail that was repaired is that rail. */
#define SAME_RAIL 0.8

/* A channel's damage so far, and the counts of the periods that it is from. */
typedef struct Worst {
    DqDiagnosis found;
    guint64 upper, lower, filtered, wrapped, desaturated, quantized;
} Worst;

static const char *const quantizer_names[] = {
    [DQ_QUANTIZER_AUTO] = "none",           [DQ_QUANTIZER_MID_TREAD] = "mid-tread",
    [DQ_QUANTIZER_MID_RISER] = "mid-riser", [DQ_QUANTIZER_MU_LAW] = "mu-law",
    [DQ_QUANTIZER_A_LAW] = "a-law",
};

const char *quantizer_name(DqQuantizer quantizer)
{
    return quantizer_names[quantizer];
}

static DqQuantizer quantizer_of_name(const char *name)
{
    DqQuantizer quantizer = G_N_ELEMENTS(quantizer_names) - 1;
    while (quantizer != DQ_QUANTIZER_AUTO && g_strcmp0(name, quantizer_names[quantizer]) != 0)
        quantizer--;
    return quantizer;
}

double bits_of_step(double step)
{
    return 1 - log2(step);
}

static guint64 count(const GstStructure *message, const char *field)
{
    return g_value_get_uint64(gst_structure_get_value(message, field));
}

static double number(const GstStructure *message, const char *field)
{
    return g_value_get_double(gst_structure_get_value(message, field));
}

static const GValueArray *per_channel(const GstStructure *message, const char *field)
{
    return g_value_get_boxed(gst_structure_get_value(message, field));
}

static DqDiagnosis read_diagnosis(const GstStructure *message, guint channel)
{
#define FIELD(type, name) g_value_get_##type(&per_channel(message, name)->values[channel])
    return (DqDiagnosis){
        .upper_clipped = FIELD(boolean, "upper-clipped"),
        .lower_clipped = FIELD(boolean, "lower-clipped"),
        .blurred = FIELD(boolean, "blurred"),
        .dithered = FIELD(boolean, "dithered"),
        .upper_rail = FIELD(double, "upper-rail"),
        .lower_rail = FIELD(double, "lower-rail"),
        .quantizer = quantizer_of_name(FIELD(string, "quantizer")),
        .step = FIELD(double, "step"),
        .rail_moves = FIELD(boolean, "rail-moves"),
        .noise_shaped = FIELD(boolean, "noise-shaped"),
        .filter_order = FIELD(uint, "filter-order"),
        .filter_hz = FIELD(double, "filter-hz"),
        .wrap_level = FIELD(double, "wrap-level"),
        .saturation_db = FIELD(double, "saturation-db"),
        .suspected_level = FIELD(double, "suspected-level"),
    };
#undef FIELD
}

static gboolean beats(guint64 *record, guint64 samples)
{
    gboolean is_more = samples > *record;
    *record = MAX(*record, samples);
    return is_more;
}

/* What a period in which nothing was repaired says of a kind counts for nothing. */
static void follow_worst(Worst *worst, const DqDiagnosis *found, const DqStatistics *counts)
{
    DqDiagnosis *overall = &worst->found;
    if (found->upper_clipped && beats(&worst->upper, counts->clipped_samples)) {
        overall->upper_clipped = true;
        overall->upper_rail = found->upper_rail;
        overall->blurred = found->blurred;
    }
    if (found->lower_clipped && beats(&worst->lower, counts->clipped_samples)) {
        overall->lower_clipped = true;
        overall->lower_rail = found->lower_rail;
        overall->blurred = found->blurred;
    }
    if (found->filter_order && beats(&worst->filtered, counts->clipped_samples)) {
        overall->filter_order = found->filter_order;
        overall->filter_hz = found->filter_hz;
    }
    if (found->wrap_level > 0 && beats(&worst->wrapped, counts->wrapped_samples))
        overall->wrap_level = found->wrap_level;
    if (found->saturation_db > 0 && beats(&worst->desaturated, counts->desaturated_samples))
        overall->saturation_db = found->saturation_db;
    if (found->quantizer && !found->noise_shaped &&
        beats(&worst->quantized, counts->quantized_samples)) {
        overall->quantizer = found->quantizer;
        overall->step = found->step;
        overall->dithered = found->dithered;
    }
    overall->rail_moves |= found->rail_moves && counts->clipped_samples;
    overall->noise_shaped |= found->noise_shaped;
    /* Stating a level makes all beyond it clipped, so the highest is the safest to try. */
    overall->suspected_level = fmax(overall->suspected_level, found->suspected_level);
}

void analysis_add_message(Analysis *analysis, const GstStructure *message)
{
    DqStatistics counts = {0}, *totals = &analysis->totals;
    totals->frames += count(message, "frames");
    totals->clipped_samples += counts.clipped_samples = count(message, "clipped-samples");
    totals->quantized_samples += counts.quantized_samples = count(message, "quantized-samples");
    totals->wrapped_samples += counts.wrapped_samples = count(message, "wrapped-samples");
    totals->desaturated_samples += counts.desaturated_samples =
        count(message, "desaturated-samples");
    totals->missing_samples += count(message, "missing-samples");
    totals->scaled_back_samples += count(message, "scaled-back-samples");
    totals->left_out_samples += count(message, "left-out-samples");
    totals->limited_frames += count(message, "limited-frames");
    totals->peak = fmax(totals->peak, number(message, "peak"));
    totals->limiting_db = fmax(totals->limiting_db, number(message, "limiting"));
    analysis->seconds += (double)count(message, "duration") / GST_SECOND;

    guint channels = per_channel(message, "step")->n_values;
    if (!analysis->worst) {
        analysis->worst = g_new0(Worst, channels);
        analysis->history = g_ptr_array_new_with_free_func(g_free);
    }
    Period *period = g_malloc(sizeof *period + channels * sizeof(DqDiagnosis));
    period->end = totals->frames;
    for (guint channel = 0; channel < channels; channel++) {
        period->channels[channel] = read_diagnosis(message, channel);
        follow_worst(&analysis->worst[channel], &period->channels[channel], &counts);
    }
    if (analysis->keeps_history)
        g_ptr_array_add(analysis->history, period);
    else
        g_free(period);
}

void analysis_clear(Analysis *analysis)
{
    g_clear_pointer(&analysis->history, g_ptr_array_unref);
    g_clear_pointer(&analysis->worst, g_free);
}

gboolean analysis_damaged(const Analysis *analysis)
{
    const DqStatistics *totals = &analysis->totals;
    return totals->clipped_samples || totals->quantized_samples || totals->missing_samples ||
           totals->wrapped_samples || totals->desaturated_samples;
}

DqDiagnosis analysis_overall(const Analysis *analysis, guint channel)
{
    DqDiagnosis overall = analysis->worst[channel].found;
    /* A suspicion often comes first, and the rail once there is more to go by. */
    double lowest_rail = fmin(overall.upper_clipped ? fabs(overall.upper_rail) : INFINITY,
                              overall.lower_clipped ? fabs(overall.lower_rail) : INFINITY);
    if (overall.suspected_level > SAME_RAIL * lowest_rail)
        overall.suspected_level = 0;
    return overall;
}

DqDiagnosis analysis_at(const Analysis *analysis, guint channel, guint64 frame)
{
    for (guint i = 0; i < analysis->history->len; i++) {
        const Period *period = analysis->history->pdata[i];
        if (frame < period->end)
            return period->channels[channel];
    }
    return (DqDiagnosis){0};
}
