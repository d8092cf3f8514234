/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "stream/average.h"

#include <glib.h>
#include <math.h>

/* A lane whose window does not suit the passage is far from the others, and would spoil a plain
 * mean. So its weight falls with this power of its squared distance from them. */
static const double WEIGHT_POWER = 3;

static double distance(const DqTrack *track, unsigned one, unsigned other, size_t first, size_t end)
{
    double sum = 0;
    for (size_t i = first; i < end; i++) {
        if (!dq_damage_is_open(track->damage[i]))
            continue;
        const float low = track->target_low[i], high = track->target_high[i];
        const double difference =
            CLAMP(track->estimate[one][i], low, high) - CLAMP(track->estimate[other][i], low, high);
        sum += difference * difference;
    }
    return sum;
}

static void weigh(const DqTrack *track, unsigned lanes, size_t first, size_t end, float *weights)
{
    double distances[DQ_MAX_LANES] = {0}, all = 0, total = 0;
    /* Two are equally far from each other. */
    for (unsigned one = 0; lanes > 2 && one < lanes; one++)
        for (unsigned other = 0; other < one; other++) {
            const double apart = distance(track, one, other, first, end);
            distances[one] += apart;
            distances[other] += apart;
            all += apart;
        }
    for (unsigned lane = 0; lane < lanes; lane++)
        total += all > 0 ? pow(all / distances[lane], WEIGHT_POWER) : 1;
    for (unsigned lane = 0; lane < lanes; lane++)
        weights[lane] = (float)((all > 0 ? pow(all / distances[lane], WEIGHT_POWER) : 1) / total);
}

void dq_average_lanes(const DqLookahead *buffer, const DqTrack *track, int64_t release_end,
                      int64_t start, size_t count, float *mean)
{
    const unsigned lanes = buffer->layout.lanes;
    const size_t first = dq_lookahead_index(buffer, buffer->released);
    const size_t end = dq_lookahead_index(buffer, release_end);
    const bool dithered = track->traits[dq_lookahead_block(buffer, buffer->released)].dithered;
    float weights[DQ_MAX_LANES];
    weigh(track, lanes, first, end, weights);

    for (size_t n = 0, i = dq_lookahead_index(buffer, start); n < count; n++, i++) {
        float low = track->target_low[i], high = track->target_high[i], sum = 0;
        /* The solver aims at the inside of a cell, but the output may use all of it. */
        if (i >= first && i < end && dq_damage_is_cell(track->damage[i])) {
            const float slack = dithered ? track->high[i] - track->low[i] : 0;
            low = track->low[i] - slack + track->shift[i];
            high = track->high[i] + slack + track->shift[i];
        }
        for (unsigned lane = 0; lane < lanes; lane++)
            sum += weights[lane] * MIN(MAX(track->estimate[lane][i], low), high);
        mean[n] = MIN(MAX(sum, low), high);
    }
}
