/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Finds and labels the clipping in every channel: stated, flat, rippled, blurred, moving or behind
 * a high-pass filter. */
#ifndef DQ_DAMAGE_CLIPPING_CLIPPING_H
#define DQ_DAMAGE_CLIPPING_CLIPPING_H

#include "arena.h"
#include "damage/intervals.h"

#include <declipquant/restorer.h>

typedef struct DqClipping DqClipping;

/* Check the arena, then reset it. Clear it before the arena is freed, even if that has failed. */
DqClipping *dq_clipping_create(DqArena *arena, const DqSettings *settings);

/* Accepts NULL. */
void dq_clipping_clear(DqClipping *clipping);

void dq_clipping_reset(DqClipping *clipping);

/* What the user states from `position` on. */
void dq_clipping_update(DqClipping *clipping, const DqSettings *settings, uint64_t position);

/* Call after the cells have been labelled, with a view and rules for each channel. `last` says
 * that the audio ends here. */
void dq_clipping_label(DqClipping *clipping, DqChannelView *views, const DqRules *rules, bool last);

/* These fill in their own fields. */
void dq_clipping_traits(const DqClipping *clipping, unsigned channel, DqTraits *traits);
void dq_clipping_diagnose(const DqClipping *clipping, unsigned channel, DqDiagnosis *diagnosis);

#endif
