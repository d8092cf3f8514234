/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Finds clipped runs that landed on the opposite rail: +1.0 cast to -32768, or the output of a
 * converter that is driven far over. */
#ifndef DQ_DAMAGE_CURVE_FLIPS_H
#define DQ_DAMAGE_CURVE_FLIPS_H

#include "damage/intervals.h"

/* The latest run that flipped beyond doubt, in any channel. Starts as zeros. */
typedef struct DqFlipProof {
    uint64_t position; /* In frames of the stream, as those below are. */
    float rail;        /* Its magnitude; 0 if there is none. */
} DqFlipProof;

/* One channel. Starts as zeros. */
typedef struct DqFlips {
    uint64_t examined;
    uint64_t labelled; /* A sample was last on the rail here; 0 unless the proof holds. */
} DqFlips;

/* Labels the samples on the proved rail, each at the side where it belongs. Returns whether any
 * has lately been. */
bool dq_flips_examine(DqFlips *flips, DqFlipProof *proof, DqChannelView *view,
                      const DqLabelParams *params, unsigned rate);

#endif
