/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "stream/chooser.h"

#include <glib.h>
#include <math.h>
#include <string.h>

/* What is left of earlier costs after each look. */
static const float MEMORY = 0.7f;
/* Longer windows bridge clipped runs better than their sparsity shows: per doubling, if all is
 * clipped. */
static const float LONG_BIAS = 0.025f;

static size_t longest_hop(const DqChooser *chooser)
{
    const DqLayout *layout = &chooser->survey->hold->layout;
    return layout->hops[layout->windows - 1];
}

void dq_chooser_init(DqChooser *chooser, DqArena *arena, const DqSurvey *survey,
                     const DqTransform *transforms)
{
    *chooser = (DqChooser){.survey = survey, .transforms = transforms};
    const size_t window = 2 * longest_hop(chooser);
    chooser->samples = DQ_TAKE(arena, float, window);
    chooser->scratch = DQ_TAKE(arena, float, window);
    chooser->spectrum = DQ_TAKE(arena, float, window);
}

void dq_chooser_restart(DqChooser *chooser)
{
    memset(chooser->costs, 0, sizeof chooser->costs);
    chooser->next = (int64_t)longest_hop(chooser);
}

/* The mean root magnitude of the coefficients. Frames are weighted as the longest window weights
 * their place, so that every length is judged on the same audio. */
static float mean_cost(DqChooser *chooser, const DqTransform *transform)
{
    const size_t hop = transform->folding.hop, window = 2 * longest_hop(chooser);
    float cost = 0, weights = 0;
    for (size_t start = 0; start + 2 * hop <= window; start += hop) {
        const float weight = sinf((float)G_PI * (float)(start + hop) / (float)window);
        dq_transform_analyze(transform, chooser->samples + start, chooser->scratch,
                             chooser->spectrum);
        cost += weight * weight * transform->kernels->root_sum(chooser->spectrum, hop);
        weights += weight * weight;
    }
    return cost / (weights * powf((float)hop, 1.25f));
}

/* Adds the costs of the longest window's worth of audio from `start` on. */
static void look(DqChooser *chooser, int64_t start, float bias)
{
    const DqSurvey *survey = chooser->survey;
    const DqHold *hold = survey->hold;
    const size_t window = 2 * longest_hop(chooser);
    for (unsigned w = 0; w < hold->layout.windows; w++)
        chooser->costs[w] *= MEMORY;
    for (unsigned c = 0; c < survey->channel_count; c++) {
        const float *input =
            hold->tracks[survey->first_channel + c].samples + dq_hold_index(hold, start);
        for (size_t i = 0; i < window; i++)
            chooser->samples[i] = isnan(input[i]) ? 0 : input[i];
        for (unsigned w = 0; w < hold->layout.windows; w++)
            chooser->costs[w] +=
                mean_cost(chooser, &chooser->transforms[w]) * (1 - bias * (float)w);
    }
}

void dq_chooser_listen(DqChooser *chooser)
{
    const DqHold *hold = chooser->survey->hold;
    if (hold->layout.windows == hold->layout.lanes)
        return;
    const int64_t window = 2 * (int64_t)longest_hop(chooser);
    /* Also the undamaged audio around, or one clipped syllable would be all there is to go by. */
    chooser->next = MAX(chooser->next, MIN(hold->released + window, hold->labelled));
    for (; chooser->next <= hold->labelled; chooser->next += window * 3 / 4) {
        const DqTally tally =
            dq_survey_tally(chooser->survey, chooser->next - window, chooser->next);
        look(chooser, chooser->next - window, LONG_BIAS * dq_tally_clipped_share(&tally));
    }
}

unsigned dq_chooser_choice(const DqChooser *chooser)
{
    const DqLayout *layout = &chooser->survey->hold->layout;
    unsigned best = 0;
    float least = INFINITY;
    for (unsigned first = 0; first + layout->lanes <= layout->windows; first++) {
        float cost = 0;
        for (unsigned w = first; w < first + layout->lanes; w++)
            cost += chooser->costs[w];
        if (cost <= least) {
            least = cost;
            best = first;
        }
    }
    return best;
}
