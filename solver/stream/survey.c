/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "stream/survey.h"

#include "damage/scan.h"

#include <glib.h>

/* A smaller change of labels than one part in this is not worth starting a solve again for. */
#define RESTART_PARTS 4

static DqTally *cell_at(const DqSurvey *survey, int64_t position)
{
    return &survey->cells[dq_hold_cell(survey->hold, position)];
}

void dq_survey_init(DqSurvey *survey, DqArena *arena, const DqHold *hold, unsigned first_channel,
                    unsigned channel_count)
{
    *survey = (DqSurvey){hold, first_channel, channel_count,
                         DQ_TAKE(arena, DqTally, hold->layout.hold / hold->layout.cell)};
}

static void count_track(const DqTrack *track, size_t first, size_t end, DqTally *tally)
{
    unsigned clipped = 0, quantized = 0;
    for (size_t i = first; i < end; i++) {
        clipped += dq_damage_is_open(track->damage[i]);
        quantized += dq_damage_is_cell(track->damage[i]);
    }
    float widths = 0;
    for (size_t i = first; quantized && i < end; i++)
        if (dq_damage_is_cell(track->damage[i])) {
            widths += (track->high[i] - track->low[i]) * (track->high[i] - track->low[i]);
            tally->moves += track->samples[i] != track->samples[i - 1];
        }

    tally->frames = end - first;
    tally->clipped = MAX(tally->clipped, clipped);
    tally->quantized += quantized;
    tally->peak = dq_find_magnitude(track->samples, first, end, tally->peak);
    tally->widths += widths;
}

static bool differs_much(size_t a, size_t b)
{
    return (MAX(a, b) - MIN(a, b)) * RESTART_PARTS > MAX(a, b);
}

void dq_survey_update(DqSurvey *survey, int64_t changed, int64_t fresh, int64_t clock)
{
    const DqHold *hold = survey->hold;
    const int64_t cell = (int64_t)hold->layout.cell;
    for (int64_t start = changed - changed % cell; start < hold->labelled; start += cell) {
        DqTally tally = {.since = clock};
        for (unsigned c = 0; c < survey->channel_count; c++)
            count_track(&hold->tracks[survey->first_channel + c], dq_hold_index(hold, start),
                        dq_hold_index(hold, MIN(start + cell, hold->labelled)), &tally);

        DqTally *known = cell_at(survey, start);
        if (start < fresh && !differs_much(tally.clipped, known->clipped) &&
            !differs_much(tally.quantized, known->quantized))
            tally.since = known->since;
        *known = tally;
    }
}

DqTally dq_survey_tally(const DqSurvey *survey, int64_t start, int64_t end)
{
    const DqHold *hold = survey->hold;
    const int64_t cell = (int64_t)hold->layout.cell;
    start = MAX(start, hold->released);
    end = MIN(end, hold->labelled);

    DqTally sum = {0};
    for (unsigned c = 0; start < end && c < survey->channel_count; c++) {
        const DqTraits *traits = hold->tracks[survey->first_channel + c].traits;
        sum.noisy |= traits[dq_hold_cell(hold, (start + end) / 2)].noisy;
        sum.dithered |= traits[dq_hold_cell(hold, start)].dithered;
    }
    for (int64_t at = start - start % cell; start < end && at < end; at += cell) {
        const DqTally *tally = cell_at(survey, at);
        sum.frames += tally->frames;
        sum.clipped += tally->clipped;
        sum.quantized += tally->quantized;
        sum.moves += tally->moves;
        sum.peak = MAX(sum.peak, tally->peak);
        sum.widths += tally->widths;
        sum.since = MAX(sum.since, tally->since);
    }
    return sum;
}
