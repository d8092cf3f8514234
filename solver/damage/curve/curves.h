/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Damage that is undone sample by sample: integers that wrapped or flipped, and soft saturation. */
#ifndef DQ_DAMAGE_CURVE_CURVES_H
#define DQ_DAMAGE_CURVE_CURVES_H

#include "arena.h"
#include "damage/finding.h"

typedef struct DqCurves DqCurves;

/* Takes all the memory that any later settings need. NULL if it is refused. */
DqCurves *dq_curves_create(DqArena *arena, const DqSettings *settings);

/* Before the arena is freed. Accepts NULL. */
void dq_curves_clear(DqCurves *curves);

/* Forgets all that was learnt. */
void dq_curves_reset(DqCurves *curves);

/* Forgets what was learnt about one channel. */
void dq_curves_restart(DqCurves *curves, unsigned channel);

/* Rate and channels stay. */
void dq_curves_update(DqCurves *curves, const DqSettings *settings);

/* Examines the fresh frames of a channel, which have their plain or quantizer labels, and may label
 * any held sample anew. Returns a finding with no overload unless the labels are a curve's. */
DqFinding dq_curves_examine(DqCurves *curves, unsigned channel, DqChannelView *view,
                            const DqLabelParams *params, const DqFinding *current);

#endif
