/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Damage that is undone sample by sample: integers that wrapped, and soft saturation. */
#ifndef DQ_DAMAGE_CURVE_CURVES_H
#define DQ_DAMAGE_CURVE_CURVES_H

#include "arena.h"
#include "damage/constraint.h"

#include <declipquant/restorer.h>

typedef struct DqCurves DqCurves;

/* Takes all the memory that any later settings need. NULL if it is refused. */
DqCurves *dq_curves_create(DqArena *arena, const DqSettings *settings);

/* Before the arena is freed. Accepts NULL. */
void dq_curves_clear(DqCurves *curves);

/* Forgets all that was learnt. */
void dq_curves_reset(DqCurves *curves);

/* Rate and channels stay. */
void dq_curves_update(DqCurves *curves, const DqSettings *settings);

/* Examines the fresh frames of every channel, which have their plain or quantizer labels, and may
 * label any held sample anew. No soft curve is sought in a view that comes claimed. A view leaves
 * claimed if its labels are a curve's. */
void dq_curves_label(DqCurves *curves, DqChannelView *views);

/* Fills wrap_level and saturation_db. */
void dq_curves_diagnose(const DqCurves *curves, unsigned channel, DqDiagnosis *diagnosis);

#endif
