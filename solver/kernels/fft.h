/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A complex FFT on vectors of floats, for the lengths that the solver spends its time on.
 *
 * A vector holds neighbouring values, so all but the last pass need no shuffles. The
 * solver stops before that pass: it is fused with the shrinkage and with its own inverse, so that a
 * spectrum is never stored or put in order. FFTW cannot be taken apart like that. */
#ifndef DQ_KERNELS_FFT_H
#define DQ_KERNELS_FFT_H

#include <stddef.h>
#include <stdint.h>

typedef struct DqFft {
    const struct DqFftKernels *kernels;
    size_t rows;      /* The length, in vectors. */
    float *twiddles;  /* For each pass in turn; 2 * length floats. */
    uint32_t *places; /* Where the passes leave each row, in floats; `rows` of them. */
} DqFft;

/* The widest, from `widest` on, that takes this length, or NULL. That is 1 or 3 times a power of
 * two, and a multiple of the square of the width. */
const struct DqFftKernels *dq_fft_kernels_for(const struct DqFftKernels *widest, size_t length);

/* Fills the tables, which the caller provides. */
void dq_fft_plan(DqFft *fft);

/* The radix of the pass over blocks of this many rows. The next has blocks that much shorter. */
static inline size_t dq_fft_radix(size_t rows)
{
    if (rows % 3 == 0)
        return 3;
    return rows == 8 ? 8 : 4;
}

#endif
