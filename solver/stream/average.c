/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "stream/average.h"

#include <glib.h>
#include <math.h>
#include <string.h>

enum {
    BLOCK = 256
};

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

/* A lane whose window does not suit the passage is far from the others, and would spoil a plain
 * mean. Two lanes differ by the sum of their own errors, so the distances of three or more tell
 * each one's. The error that they have in common is taken to be the least distance. */
static void weigh(const DqTrack *track, unsigned lanes, size_t first, size_t end, float *weights)
{
    double distances[DQ_MAX_LANES] = {0}, all = 0, least = INFINITY, total = 0;
    for (unsigned one = 0; lanes > 2 && one < lanes; one++)
        for (unsigned other = 0; other < one; other++) {
            const double apart = distance(track, one, other, first, end);
            distances[one] += apart;
            distances[other] += apart;
            all += apart;
            least = fmin(least, apart);
        }
    double shares[DQ_MAX_LANES];
    for (unsigned lane = 0; lane < lanes; lane++) {
        const double own = all > 0 ? (distances[lane] - all / (lanes - 1)) / (lanes - 2) : 0;
        shares[lane] = own > 0 ? least / (own + least) : 1;
        total += shares[lane];
    }
    for (unsigned lane = 0; lane < lanes; lane++)
        weights[lane] = total > 0 ? (float)(shares[lane] / total) : 1 / (float)lanes;
}

void dq_average_lanes(const DqLookahead *buffer, const DqTrack *track, int64_t release_end,
                      int64_t start, size_t count, float *mean)
{
    const unsigned lanes = track->lanes;
    const size_t first = dq_lookahead_index(buffer, buffer->released);
    const size_t end = dq_lookahead_index(buffer, release_end);
    const bool dithered = track->traits[dq_lookahead_block(buffer, buffer->released)].dithered;
    const bool has_cells = memchr(track->damage + first, DQ_DAMAGE_QUANTIZED, end - first);
    float weights[DQ_MAX_LANES];
    weigh(track, lanes, first, end, weights);

    for (size_t done = 0; done < count; done += BLOCK) {
        const size_t at = dq_lookahead_index(buffer, start) + done,
                     length = MIN(count - done, BLOCK);
        float low[BLOCK], high[BLOCK], sum[BLOCK] = {0};
        memcpy(low, track->target_low + at, length * sizeof(float));
        memcpy(high, track->target_high + at, length * sizeof(float));
        /* The solver aims at the inside of a cell, but the output may use all of it. */
        for (size_t i = MAX(at, first); has_cells && i < MIN(at + length, end); i++)
            if (dq_damage_is_cell(track->damage[i])) {
                const float slack = dithered ? track->high[i] - track->low[i] : 0;
                low[i - at] = track->low[i] - slack + track->shift[i];
                high[i - at] = track->high[i] + slack + track->shift[i];
            }
        for (unsigned lane = 0; lane < lanes; lane++)
            for (size_t n = 0; n < length; n++)
                sum[n] += weights[lane] * MIN(MAX(track->estimate[lane][at + n], low[n]), high[n]);
        for (size_t n = 0; n < length; n++)
            mean[done + n] = MIN(MAX(sum[n], low[n]), high[n]);
    }
}
