/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "stream/damage_map.h"

#include "damage/scan.h"

#include <glib.h>

/* A smaller change of labels than one part in this is not worth starting a solve again for. */
#define RESTART_PARTS 4

static DqTally *block_at(const DqDamageMap *map, int64_t position)
{
    return &map->blocks[dq_lookahead_block(map->buffer, position)];
}

void dq_damage_map_init(DqDamageMap *map, DqArena *arena, const DqLookahead *buffer,
                        unsigned channel_count)
{
    *map = (DqDamageMap){buffer,
                         {0},
                         channel_count,
                         DQ_TAKE(arena, DqTally, buffer->layout.lookahead / buffer->layout.block)};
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

void dq_damage_map_update(DqDamageMap *map, int64_t changed, int64_t fresh, int64_t clock)
{
    const DqLookahead *buffer = map->buffer;
    const int64_t block = (int64_t)buffer->layout.block;
    for (int64_t start = changed - changed % block; start < buffer->labelled; start += block) {
        DqTally tally = {.since = clock};
        for (unsigned c = 0; c < map->channel_count; c++)
            count_track(dq_damage_map_track(map, c), dq_lookahead_index(buffer, start),
                        dq_lookahead_index(buffer, MIN(start + block, buffer->labelled)), &tally);

        DqTally *known = block_at(map, start);
        if (start < fresh && !differs_much(tally.clipped, known->clipped) &&
            !differs_much(tally.quantized, known->quantized))
            tally.since = known->since;
        *known = tally;
    }
}

DqTally dq_damage_map_tally(const DqDamageMap *map, int64_t start, int64_t end)
{
    const DqLookahead *buffer = map->buffer;
    const int64_t block = (int64_t)buffer->layout.block;
    start = MAX(start, buffer->released);
    end = MIN(end, buffer->labelled);

    DqTally sum = {0};
    for (unsigned c = 0; start < end && c < map->channel_count; c++) {
        const DqTraits *traits = dq_damage_map_track(map, c)->traits;
        sum.noisy |= traits[dq_lookahead_block(buffer, (start + end) / 2)].noisy;
        sum.dithered |= traits[dq_lookahead_block(buffer, start)].dithered;
    }
    for (int64_t at = start - start % block; start < end && at < end; at += block) {
        const DqTally *tally = block_at(map, at);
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
