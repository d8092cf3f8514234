/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Tells whether the plateaus at an exact ceiling ring. Those do that were resampled and then stored
 * as integers: the ripple's crests are cut off again, and its troughs only look intact. */
#ifndef DQ_DAMAGE_CLIPPING_RIPPLE_H
#define DQ_DAMAGE_CLIPPING_RIPPLE_H

#include "damage/constraint.h"

/* How far below the ceiling a rippled plateau reaches, as a share of it. */
#define DQ_RIPPLE_DEPTH 0.05F

typedef struct DqRipple {
    int side;
    uint64_t examined; /* Position up to which edges have been weighed. */
    float ceiling;
    float evidence; /* A natural logarithm of odds. */
} DqRipple;

void dq_ripple_init(DqRipple *ripple, int side, uint64_t position);

/* Weighs the fresh plateaus that reach `ceiling`. Returns whether they add to proof of ringing. */
bool dq_ripple_examine(DqRipple *ripple, const DqChannelView *view, float ceiling);

#endif
