/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One frame of the STFT: a sine window over 2 * hop samples, and hop complex coefficients at the
 * frequencies halfway between those of the usual DFT. Those need only a complex FFT of half the
 * length, with no step to untangle it and no special bins. With frames a hop apart and the
 * coefficients divided by sqrt(hop), the STFT is a Parseval frame.
 *
 * A transform is read-only once made, so threads may share it. Its buffers hold 2 * hop floats,
 * must be distinct, and must be aligned as an arena aligns them. */
#ifndef DQ_SPARSE_TRANSFORM_H
#define DQ_SPARSE_TRANSFORM_H

#include "arena.h"
#include "kernels/kernels.h"

typedef struct DqTransform {
    DqFolding folding;
    const DqKernels *kernels;
    DqFft fft; /* No kernels if FFTW does the work. */
    struct fftwf_plan_s *forward;
    struct fftwf_plan_s *backward;
    DqArena memory;
} DqTransform;

/* The hop nearest to `wanted` that transforms quickly. */
size_t dq_transform_fast_hop(double wanted);

/* `hop` is a multiple of DQ_KERNEL_MULTIPLE. False if memory is refused; clear it either way. */
bool dq_transform_init(DqTransform *transform, size_t hop);

/* A `taper` above 0, up to 1, lowers the ends of the sine window. The frame stays Parseval. */
bool dq_transform_init_tapered(DqTransform *transform, size_t hop, double taper);

/* Accepts a transform that is all zeros. */
void dq_transform_clear(DqTransform *transform);

/* The solver's way through a frame, which need not pass through its spectrum. A frame that is
 * begun is in an order that only these calls know. Those that return a buffer return one of theirs.
 */
void dq_transform_begin(const DqTransform *transform, const float *samples, float *scratch,
                        float *begun);
float *dq_transform_spectrum(const DqTransform *transform, float *begun, float *scratch);
/* As the kernels' `shrink`. */
void dq_transform_shrink(const DqTransform *transform, const DqFilter *filter,
                         const DqSpectra *begun);
/* Destroys `begun`, and returns what the kernels' `unfold` takes. */
const float *dq_transform_end(const DqTransform *transform, float *begun, float *scratch);

/* The bare inverse FFT, which may destroy `spectrum`. */
void dq_transform_backward(const DqTransform *transform, float *spectrum, float *folded);

/* Window, fold and FFT. `samples` need not be aligned. */
void dq_transform_analyze(const DqTransform *transform, const float *samples, float *scratch,
                          float *spectrum);

/* The adjoint of dq_transform_analyze(), added to `samples`. May destroy `spectrum`. */
void dq_transform_synthesize(const DqTransform *transform, float *spectrum, float *scratch,
                             float *samples);

/* As a fraction of half the sample rate. Bins rise through the first half and fall again. */
double dq_transform_frequency(const DqTransform *transform, size_t bin);

#endif
