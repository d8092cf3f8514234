/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The last second or so of one channel, however short the hold is, to be read as it was heard or
 * as it was before a high-pass filter. Positions count frames of the stream. */
#ifndef DQ_DAMAGE_CLIPPING_RECENT_H
#define DQ_DAMAGE_CLIPPING_RECENT_H

#include "arena.h"
#include "damage/constraint.h"

#define DQ_BLOCK_SECONDS (512.0 / 48000)
#define DQ_RECENT_BLOCKS 96

typedef struct DqRecentBlock {
    DqIntegrals integrals; /* Before its first sample. */
    float peak;            /* Magnitude. */
} DqRecentBlock;

typedef struct DqRecent {
    size_t block; /* Frames in one. */
    DqLeak leak;
    DqIntegrals integrals;
    uint64_t first, end; /* What has been added since the restart. */
    float *samples;      /* Rings, of one block more than can be read. */
    DqRecentBlock blocks[DQ_RECENT_BLOCKS + 1];
} DqRecent;

size_t dq_block_frames(unsigned rate);

/* Check the arena, then call dq_recent_restart(). */
void dq_recent_init(DqRecent *recent, DqArena *arena, unsigned rate);
void dq_recent_restart(DqRecent *recent, uint64_t position);

/* A missing sample counts as 0. */
void dq_recent_add(DqRecent *recent, const float *samples, size_t count);

/* The position `blocks` before the end, or the oldest that can be read. */
uint64_t dq_recent_back(const DqRecent *recent, size_t blocks);

/* The greatest magnitude, to the block, from `from` up to `end`. */
float dq_recent_peak(const DqRecent *recent, uint64_t from, uint64_t end);

/* The start of the loudest run of `blocks` blocks from `from` on. */
uint64_t dq_recent_loudest(const DqRecent *recent, uint64_t from, size_t blocks);

/* `count` samples from `from` on, with `filter` undone. */
void dq_recent_read(const DqRecent *recent, DqHighpass filter, uint64_t from, size_t count,
                    float *samples);

/* Every `stride`th of them as it was heard, with its integrals; `count` values each. */
void dq_recent_read_integrals(const DqRecent *recent, uint64_t from, size_t count, size_t stride,
                              float *heard, float *first, float *second);

#endif
