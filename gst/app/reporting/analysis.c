/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "reporting/analysis.h"

#include <declipquant/setting_info.h>

#include <math.h>
#include <string.h>

/* A suspected level within 2 dB below a rail that was repaired is that rail. */
#define SAME_RAIL 0.8

/* A channel's damage so far, and the counts of the periods that it is from. */
typedef struct Worst {
    DqDiagnosis found;
    guint64 upper, lower, filtered, wrapped, desaturated, quantized;
} Worst;

const char *quantizer_name(DqQuantizer quantizer)
{
    return dq_setting_info_find("quantizer")->choices[quantizer].name;
}

double bits_of_step(double step)
{
    return 1 - log2(step);
}

static gboolean beats(guint64 *record, guint64 samples)
{
    gboolean is_more = samples > *record;
    *record = MAX(*record, samples);
    return is_more;
}

/* Each kind of damage is taken from the period with the most repaired samples of that kind. */
static void keep_worst(Worst *worst, const DqDiagnosis *found, const DqStatistics *counts)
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

void analysis_init(Analysis *analysis, const DqSettings *settings, gboolean keeps_history)
{
    *analysis = (Analysis){
        .channels = settings->channels,
        .period_frames = settings->rate,
        .found = g_new0(DqDiagnosis, settings->channels),
        .worst = g_new0(Worst, settings->channels),
        .history = keeps_history ? g_array_new(FALSE, FALSE, sizeof(DqDiagnosis)) : NULL,
    };
}

size_t analysis_room(const Analysis *analysis)
{
    return analysis->period_frames - (size_t)analysis->counts.frames;
}

void analysis_update(Analysis *analysis, DqRestorer *restorer)
{
    DqStatistics counts;
    dq_restorer_statistics(restorer, &counts);
    dq_restorer_clear_statistics(restorer);
    dq_statistics_merge(&analysis->counts, &counts);
    for (guint channel = 0; channel < analysis->channels; channel++) {
        DqDiagnosis found;
        dq_restorer_diagnosis(restorer, channel, &found);
        dq_diagnosis_merge(&analysis->found[channel], &found);
    }
    if (analysis_room(analysis) == 0)
        analysis_end_period(analysis);
}

void analysis_end_period(Analysis *analysis)
{
    for (guint channel = 0; channel < analysis->channels; channel++)
        keep_worst(&analysis->worst[channel], &analysis->found[channel], &analysis->counts);
    if (analysis->history)
        g_array_append_vals(analysis->history, analysis->found, analysis->channels);
    dq_statistics_merge(&analysis->totals, &analysis->counts);
    analysis->counts = (DqStatistics){0};
    memset(analysis->found, 0, analysis->channels * sizeof *analysis->found);
}

void analysis_clear(Analysis *analysis)
{
    g_clear_pointer(&analysis->history, g_array_unref);
    g_clear_pointer(&analysis->found, g_free);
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
    guint64 period = frame / analysis->period_frames;
    return g_array_index(analysis->history, DqDiagnosis, period * analysis->channels + channel);
}
