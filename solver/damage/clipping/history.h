/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The last second or so of one channel, however short the look-ahead is, to be read as it was heard
 * or as it was before a high-pass filter. Positions count frames of the stream. */
#ifndef DQ_DAMAGE_CLIPPING_HISTORY_H
#define DQ_DAMAGE_CLIPPING_HISTORY_H

#include "arena.h"
#include "damage/constraint.h"

#define DQ_BLOCK_SECONDS (512.0 / 48000)
#define DQ_HISTORY_BLOCKS 96

typedef struct DqHistoryBlock {
    DqIntegrals integrals; /* Before its first sample. */
    float peak;            /* Magnitude. */
} DqHistoryBlock;

typedef struct DqHistory {
    size_t block; /* Frames in one. */
    DqLeak leak;
    DqIntegrals integrals;
    uint64_t first, end; /* What has been added since the restart. */
    float *samples;      /* Rings, of one block more than can be read. */
    DqHistoryBlock blocks[DQ_HISTORY_BLOCKS + 1];
} DqHistory;

size_t dq_block_frames(unsigned rate);

/* Check the arena, then call dq_history_restart(). */
void dq_history_init(DqHistory *history, DqArena *arena, unsigned rate);
void dq_history_restart(DqHistory *history, uint64_t position);

/* A missing sample counts as 0. */
void dq_history_add(DqHistory *history, const float *samples, size_t count);

/* The position `blocks` before the end, or the oldest that can be read. */
uint64_t dq_history_back(const DqHistory *history, size_t blocks);

/* The greatest magnitude, to the block, from `from` up to `end`. */
float dq_history_peak(const DqHistory *history, uint64_t from, uint64_t end);

/* The start of the loudest run of `blocks` blocks from `from` on. */
uint64_t dq_history_loudest(const DqHistory *history, uint64_t from, size_t blocks);

/* `count` samples from `from` on, with `filter` undone. */
void dq_history_read(const DqHistory *history, DqHighpass filter, uint64_t from, size_t count,
                     float *samples);

/* Every `stride`th of them as it was heard, with its integrals; `count` values each. */
void dq_history_read_integrals(const DqHistory *history, uint64_t from, size_t count, size_t stride,
                               float *heard, float *first, float *second);

#endif
