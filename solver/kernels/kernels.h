/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The inner loops, once per instruction set. Every count is a multiple of DQ_KERNEL_MULTIPLE. */
#ifndef DQ_KERNELS_KERNELS_H
#define DQ_KERNELS_KERNELS_H

#include "kernels/denoiser.h"
#include "kernels/fft.h"

#include <stdbool.h>

#define DQ_KERNEL_MULTIPLE 16 /* Floats in the widest vector. */

/* The window and the twiddle that turn a frame of 2 * hop real samples into hop complex ones: a
 * rotation of each pair of samples that lie a hop apart. */
typedef struct DqFolding {
    size_t hop;
    const float *early_real, *late_real;
    const float *early_imaginary, *late_imaginary;
} DqFolding;

/* One frame's spectra, of one channel or of two. */
typedef struct DqSpectra {
    size_t bins;
    float *first;
    float *second; /* NULL for one channel. */
} DqSpectra;

/* A row holds the energy of each bin, in order of frequency, with DQ_ROW_MARGIN floats on either
 * side. That of a pair is their sum, and two more runs of `bins` follow the margin, in the order of
 * the spectrum: the first's energy less the second's, and the real part of their product. */
#define DQ_ROW_MARGIN ((size_t)DQ_KERNEL_MULTIPLE)

/* The share of each coefficient that shrinkage removes, in the order of the spectrum. For a pair it
 * is a symmetric matrix, in three runs of `bins`: first channel, second channel, and between. */
typedef struct DqFilter {
    float *shares;
    size_t reach; /* Values at either end of a run. The rest are not stored: all is removed. */
} DqFilter;

/* What one frame's Wiener filter is made from. */
typedef struct DqShrinkage {
    size_t bins;
    bool pair;
    const float *own, *before, *after; /* Rows: this frame's, and those on either side. */
    const float *earlier;              /* This frame's, an iteration ago. */
    const float *past, *future;        /* Mean spectra that sum to 1; no margins. */
    const float *input;                /* Energies of the damaged audio; no margins. */
    float total;                       /* Of `own`. */
    float neighbour;                   /* Weight of `before` and `after`; the frame's own is 1. */
    float threshold; /* The weighted energy at which a factor of 1 removes about half. */
    float gate; /* Below this share of the threshold, all is removed and the denoiser not asked. */
    float spread;               /* Share of a pair's energy that is assumed to have no direction. */
    const DqDenoiser *denoiser; /* NULL for a factor of 1, which needs only the first three rows. */
    float conditions[DQ_CONDITIONS];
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

/* One layer of a network, over rows of channels. */
typedef struct DqConvolution {
    size_t rows, inputs, outputs;
    size_t dilation;     /* Rows to the neighbour on either side, which are read too; 0 for none. */
    float floor;         /* Of the outputs: 0 to rectify them, or minus infinity. */
    float unit;          /* Of biases and weights. */
    const float *biases; /* For each output. */
    const float *weights; /* By row read, then by input, then by output. */
} DqConvolution;

/* The stages of fft.h. Between them, a frame is in an order of their own, and takes 2 * hop floats.
 */
typedef struct DqFftKernels {
    size_t width;
    const struct DqFftKernels *narrower; /* For shorter lengths, or NULL. */
    /* As `fold`, and all passes but the last. */
    void (*begin)(const DqFft *fft, const DqFolding *folding, const float *samples, float *begun);
    /* The last pass, and its adjoint. */
    void (*to_spectrum)(const DqFft *fft, const float *begun, float *spectrum);
    void (*from_spectrum)(const DqFft *fft, const float *spectrum, float *begun);
    /* As those two with `shrink` between them, in place. */
    void (*shrink)(const DqFft *fft, const DqFilter *filter, const DqSpectra *begun);
    /* The adjoint of the other passes, in place. It leaves what `unfold` takes. */
    void (*end)(const DqFft *fft, float *begun);
} DqFftKernels;

extern const DqFftKernels dq_fft_avx2;

typedef struct DqKernels {
    const char *name;
    size_t multiple; /* Of the bins that `measure` and `design` take. */

    /* See dq_fft_kernels_for(). NULL leaves every length to FFTW. */
    const DqFftKernels *fft;

    /* 2 * hop samples to hop interleaved complex values. */
    void (*fold)(const DqFolding *folding, const float *samples, float *folded);
    /* The adjoint of fold, added to `samples`. */
    void (*unfold)(const DqFolding *folding, const float *folded, float *samples);

    /* Writes the row of the spectra, and returns the sum of its energies. */
    float (*measure)(const DqSpectra *spectra, float *row);
    void (*design)(const DqShrinkage *shrinkage, DqFilter *filter);
    /* Replaces each coefficient by the part of it that is removed. */
    void (*shrink)(const DqFilter *filter, const DqSpectra *spectra);
    /* to = keep * mean + take * row */
    void (*mix)(float *to, const float *mean, float keep, const float *row, float take,
                size_t count);

    /* Unfolds what shrinkage removed, divides it by the hop and subtracts it, extrapolates, and
     * pulls the result towards the intervals. */
    void (*advance)(const DqFolding *folding, const float *removed, const DqAdvance *advance);

    /* The audio as it came, from its intervals: a cell's centre, a half-line's end, and 0 for what
     * is not known at all. */
    void (*rebuild)(const float *low, const float *high, float *samples, size_t count);

    /* Sum of the square roots of the magnitudes of `bins` complex values. */
    float (*root_sum)(const float *spectrum, size_t bins);

    void (*convolve)(const DqConvolution *layer, const float *in, float *out);
} DqKernels;

/* The sets that this processor can run: the portable one first, the fastest last, then NULL. */
const DqKernels *dq_kernels_at(unsigned index);

/* The fastest set that takes this many bins. */
const DqKernels *dq_kernels_for(size_t bins);

#endif
