/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Finds where samples pile up beneath an envelope. */
#ifndef DQ_DAMAGE_CLIPPING_PILEUP_H
#define DQ_DAMAGE_CLIPPING_PILEUP_H

#include "damage/clipping/envelope.h"

/* Heights are shares of the envelope. */
typedef struct DqPileup {
    float middle;
    float spread;   /* From the middle down to the foot. */
    float ratio;    /* How much denser its lower half is than the samples just below. */
    float strength; /* Grows with the ratio and the number of crests; 0 if there is no pile-up. */
    bool capped;    /* Several samples lie exactly on the peak. */
    bool exact;     /* It is narrow, and several samples have the very value of its top. */
} DqPileup;

/* The densest pile-up. Samples with a mark in `explained`, which may be NULL, are left out. `step`
 * is the quantizer's, whose every level would else be a pile. */
DqPileup dq_pileup_find(const DqEnvelope *envelope, const uint8_t *explained, float step);

/* The height from which samples count as clipped. */
float dq_pileup_threshold(const DqPileup *pile);

#endif
