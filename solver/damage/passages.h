/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The clipped passages of a stream: one pass records them, and the next consults them. Positions
 * count frames of the stream. */
#ifndef DQ_DAMAGE_PASSAGES_H
#define DQ_DAMAGE_PASSAGES_H

#include "arena.h"
#include "damage/finding.h"

typedef struct DqPassages DqPassages;

/* Check the arena. */
DqPassages *dq_passages_create(DqArena *arena, unsigned rate, unsigned channels);

/* Takes in `count` frames of a channel that end at `position`, and its finding after them. */
void dq_passages_record(DqPassages *passages, unsigned channel, const float *samples, size_t count,
                        uint64_t position, const DqFinding *finding);

/* The finding of the passage that holds `position`, from `start` up to `previewed`; or NULL.
 * `*cursor` starts as 0 for each channel, and positions must not go back. */
const DqFinding *dq_passages_at(const DqPassages *passages, unsigned channel, uint64_t position,
                                size_t *cursor);

#endif
