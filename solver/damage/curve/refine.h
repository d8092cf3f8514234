/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One step of the fit: the likeliest smooth bend that a pass over the frames can vouch for. */
#ifndef DQ_DAMAGE_CURVE_REFINE_H
#define DQ_DAMAGE_CURVE_REFINE_H

#include "damage/curve/likelihood.h"

/* `sums` were taken with `bend`, over at least one frame. */
void dq_bend_refine(DqBend *bend, const DqBendSums *sums);

#endif
