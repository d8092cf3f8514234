/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "stream/consensus.h"

#include <glib.h>
#include <math.h>

/* A lane's weight falls with this power of its squared distance from the others. */
static const double SEVERITY = 3;

static float bounded(const DqTrack *track, unsigned lane, size_t i)
{
    return CLAMP(track->estimate[lane][i], track->target_low[i], track->target_high[i]);
}

static double distance(const DqTrack *track, unsigned one, unsigned other, size_t first, size_t end)
{
    double sum = 0;
    for (size_t i = first; i < end; i++) {
        if (!dq_damage_is_open(track->damage[i]))
            continue;
        const double difference = bounded(track, one, i) - bounded(track, other, i);
        sum += difference * difference;
    }
    return sum;
}

static void agree(const DqTrack *track, unsigned lanes, size_t first, size_t end)
{
    double distances[DQ_MAX_LANES] = {0}, all = 0;
    for (unsigned one = 0; one < lanes; one++)
        for (unsigned other = 0; other < one; other++) {
            const double apart = distance(track, one, other, first, end);
            distances[one] += apart;
            distances[other] += apart;
            all += apart;
        }
    if (all == 0)
        return;

    double weights[DQ_MAX_LANES], total = 0;
    for (unsigned lane = 0; lane < lanes; lane++) {
        weights[lane] = pow(all / distances[lane], SEVERITY);
        total += weights[lane];
    }
    for (size_t i = first; i < end; i++) {
        if (!dq_damage_is_open(track->damage[i]))
            continue;
        double mean = 0;
        for (unsigned lane = 0; lane < lanes; lane++)
            mean += weights[lane] * bounded(track, lane, i);
        for (unsigned lane = 0; lane < lanes; lane++)
            track->estimate[lane][i] = (float)(mean / total);
    }
}

void dq_consensus_reach(const DqDamageMap *map, int64_t end)
{
    const DqLookahead *buffer = map->buffer;
    /* Two are equally far from each other. */
    if (buffer->layout.lanes < 3)
        return;
    for (unsigned c = 0; c < map->channel_count; c++)
        agree(&buffer->tracks[map->first_channel + c], buffer->layout.lanes,
              dq_lookahead_index(buffer, buffer->released), dq_lookahead_index(buffer, end));
}
