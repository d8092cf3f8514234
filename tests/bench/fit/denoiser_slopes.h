/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The derivative of the kernels' `measure`, `design` and `shrink`. The mean spectra and a pair's
 * direction count as constant. A slope is the error's derivative by some value. */
#ifndef DQ_FIT_DENOISER_SLOPES_H
#define DQ_FIT_DENOISER_SLOPES_H

#include "kernels/kernels.h"

#define MOST_HOP ((size_t)8192)

/* A frame as it was measured. */
typedef struct Measured {
    DqSpectra spectra;
    float *row;
    float *row_slopes; /* With margins, and without a pair's runs. */
} Measured;

typedef struct Designed {
    DqShrinkage shrinkage; /* Its rows are those of the four below. */
    Measured *own, *before, *after, *earlier;
    DqFilter filter;
    float *filter_slopes;
} Designed;

/* Turns the slopes of what was removed from `spectra` into their own, and adds to the filter's.
 * `spectra` has only the two ends that the filter reaches, side by side. */
void unshrink(const Designed *designed, const DqSpectra *spectra, const DqSpectra *slopes);

/* Adds what the slopes of the filter mean for those of the denoiser, and with `feedback` for those
 * of the rows that it was designed from. */
void undesign(const Designed *designed, bool feedback, DqDenoiser *gradient);

/* Adds what the slopes of the row mean for those of the spectra. */
void unmeasure(const Measured *measured, const DqSpectra *slopes);

#endif
