/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Finds and labels the clipping in every channel: stated, flat or blurred. */
#ifndef DQ_DAMAGE_CLIPPING_CLIPPING_H
#define DQ_DAMAGE_CLIPPING_CLIPPING_H

#include "arena.h"
#include "damage/finding.h"

typedef struct DqClipping DqClipping;

/* Check the arena, then restart every channel. `settings` must outlast it, and may change. */
DqClipping *dq_clipping_create(DqArena *arena, const DqSettings *settings);

/* Forgets a channel's evidence, and examines it from `position` on. */
void dq_clipping_restart(DqClipping *clipping, unsigned channel, uint64_t position);

/* Call after the cells have been labelled. Returns the finding that follows from `current`.
 * `expected` is an overload that is likely here, or NULL. */
DqFinding dq_clipping_examine(DqClipping *clipping, unsigned channel, DqChannelView *view,
                              const DqLabelParams *params, DqFinding current,
                              const DqFinding *expected);

/* The level of a flat rail that has just been proved on a side of a channel; else 0. */
float dq_clipping_new_rail(const DqClipping *clipping, unsigned channel, int side);

/* Takes `level` for a flat rail on both sides of a channel, for as long as no sample passes it. */
void dq_clipping_presume(DqClipping *clipping, unsigned channel, DqChannelView *view,
                         const DqLabelParams *params, float level);

/* Notes for the held frames from `first` on what undoing `filter` adds to them. */
void dq_clipping_write_shifts(DqClipping *clipping, unsigned channel, DqChannelView *view,
                              DqHighpass filter, size_t first);

/* As DqDiagnosis has it. */
float dq_clipping_suspected_level(const DqClipping *clipping, unsigned channel);

#endif
