/* SPDX-License-Identifier: GPL-2.0-or-later */
/* How much damage each block of the held audio has, for channels that are solved together. */
#ifndef DQ_STREAM_DAMAGE_MAP_H
#define DQ_STREAM_DAMAGE_MAP_H

#include "sparse/adaptive.h"
#include "stream/lookahead.h"

typedef struct DqTally {
    size_t frames;
    /* Or missing: in both cases nothing bounds the error. Of the worse channel, which sets the
     * work that the two need. */
    size_t clipped;
    size_t quantized; /* Of all channels, as is the rest. */
    size_t moves;     /* Quantized samples that lie in another cell than the one before. */
    float peak;       /* Of the input. */
    float widths;     /* Sum of the squared widths of the quantizer's cells. */
    bool noisy;       /* As DqTraits has them, for either channel. */
    bool dithered;
    int64_t since; /* The clock when the labels last changed much. */
} DqTally;

typedef struct DqDamageMap {
    const DqLookahead *buffer;
    unsigned channels[DQ_GROUP_CHANNELS], channel_count;
    DqTally *blocks; /* A ring over the look-ahead. */
} DqDamageMap;

/* Set `channels` before it is used. */
void dq_damage_map_init(DqDamageMap *map, DqArena *arena, const DqLookahead *buffer,
                        unsigned channel_count);

static inline const DqTrack *dq_damage_map_track(const DqDamageMap *map, unsigned member)
{
    return &map->buffer->tracks[map->channels[member]];
}

/* Counts again from `changed` on. The audio from `fresh` on has just got its first labels. */
void dq_damage_map_update(DqDamageMap *map, int64_t changed, int64_t fresh, int64_t clock);

/* The sum of the held blocks that overlap [start, end). */
DqTally dq_damage_map_tally(const DqDamageMap *map, int64_t start, int64_t end);

static inline bool dq_tally_damaged(const DqTally *tally)
{
    return tally->clipped + tally->quantized > 0;
}

static inline float dq_tally_clipped_share(const DqTally *tally)
{
    return (float)tally->clipped / (float)tally->frames;
}

#endif
