/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A histogram of one side's loudest samples, and the search in it for a blurred rail. */
#ifndef DQ_DAMAGE_PILEUP_H
#define DQ_DAMAGE_PILEUP_H

#include "damage/constraint.h"

#define DQ_PILEUP_BINS 1024

/* A crest is a stretch of samples that stay loud; its dwell is how many of them are near the top.
 */
typedef struct DqBin {
    uint32_t samples;
    uint32_t crests; /* That peak in this bin. */
    uint64_t dwells; /* The set of their dwells, in quarter octaves. */
} DqBin;

/* Starts as zeros. */
typedef struct DqHistogram {
    float top;           /* The highest sample. */
    float scale;         /* Bins per unit: a power of two that puts `top` in the upper half. */
    size_t near_top;     /* Samples that were near the top when they came. */
    size_t on_flat_rail; /* Samples left out as already clipped. */
    float crest_peak;    /* Of the crest under way. */
    size_t crest_dwell;
    DqBin bins[DQ_PILEUP_BINS];
} DqHistogram;

/* Adds the fresh frames, but for those that are already labelled as clipped. Each is spread
 * over its cell if `step` gives a uniform quantizer, whose every level would else be a pile. */
void dq_histogram_add(DqHistogram *histogram, const DqChannelView *view, int side, float step);

typedef struct DqPileup {
    float level;     /* Its middle. */
    float spread;    /* From there down to its foot. */
    float overshoot; /* From there up to the highest sample. */
    float ratio;     /* How much denser its lower half is than the same width below. */
    float evidence;  /* That clipping made it; 1 is proof. */
} DqPileup;

/* The densest pile-up; all zeros if there is none. */
DqPileup dq_histogram_pileup(const DqHistogram *histogram);

#endif
