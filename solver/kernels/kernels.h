/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The inner loops, once per instruction set. Every count is a multiple of DQ_KERNEL_MULTIPLE. */
#ifndef DQ_KERNELS_KERNELS_H
#define DQ_KERNELS_KERNELS_H

#include <stddef.h>

#define DQ_KERNEL_MULTIPLE 16 /* Floats in the widest vector. */

/* The sine window and the twiddle that turns a frame of 2 * hop real samples into hop complex
 * ones, as two tables over the angle a = pi * (i + 1/2) / (2 * hop). */
typedef struct DqFolding {
    size_t hop;
    const float *sin_cos; /* sin(a) * cos(a) */
    const float *sin_sin; /* sin(a) * sin(a) */
} DqFolding;

/* One frame's Wiener shrinkage. An energy row holds `bins` values for one channel; for a pair it
 * holds three such runs: first channel, second channel, and the real part of their product. */
typedef struct DqShrinkage {
    size_t bins;
    float *energy;       /* This frame's row; written. */
    const float *before; /* The rows of the frames on either side. */
    const float *after;
    float neighbour; /* Weight of `before` and `after`; the frame's own is 1. */
    float threshold; /* The weighted energy at which half of a coefficient is removed. */
    float spread;    /* Share of a pair's energy that is assumed to have no direction. */
    float scale;     /* Applied to the result. */
} DqShrinkage;

/* One hop of one channel, as an iteration leaves it. */
typedef struct DqAdvance {
    float *carry;     /* In: what the frame before removed here. Out: the same for the next hop. */
    float *estimate;  /* The last shrunk signal; replaced by the new one. */
    float *pulled;    /* The signal that was analysed; replaced by the next to analyse. */
    const float *low; /* May be infinite. */
    const float *high;
    float momentum;
    float reflection; /* Share of what shrinkage removed that is removed again before the pull. */
    float step;       /* Of the pull towards the intervals; 1 is a projection. */
    float softness; /* Half the width over which the corners of the projection are rounded, or 0. */
} DqAdvance;

typedef struct DqKernels {
    const char *name;

    /* 2 * hop samples to hop interleaved complex values. */
    void (*fold)(const DqFolding *folding, const float *samples, float *folded);
    /* The adjoint of fold, added to `samples`. */
    void (*unfold)(const DqFolding *folding, const float *folded, float *samples);

    /* Replace each coefficient by the part of it that shrinkage removes. */
    void (*shrink)(const DqShrinkage *shrinkage, float *spectrum);
    void (*shrink_pair)(const DqShrinkage *shrinkage, float *first, float *second);

    /* Unfolds what shrinkage removed and subtracts it, extrapolates, and pulls the result towards
     * the intervals. */
    void (*advance)(const DqFolding *folding, const float *removed, const DqAdvance *advance);

    /* Sum of the square roots of the magnitudes of `bins` complex values. */
    float (*root_sum)(const float *spectrum, size_t bins);
} DqKernels;

/* The sets that this processor can run: the portable one first, the fastest last, then NULL. */
const DqKernels *dq_kernels_at(unsigned index);

const DqKernels *dq_kernels_fastest(void);

#endif
