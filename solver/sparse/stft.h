/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The STFT of a whole signal as a dictionary. The first frame starts a hop before the signal, and
 * two frames cover every sample, which makes it a Parseval frame: DD' = I. */
#ifndef DQ_SPARSE_STFT_H
#define DQ_SPARSE_STFT_H

#include "sparse/atoms.h"
#include "sparse/transform.h"

typedef struct DqStft {
    const DqTransform *transform;
    size_t samples;
    float *window; /* Scratch, each of 2 * hop floats. */
    float *folded;
    float *spectrum;
} DqStft;

/* In floats. */
size_t dq_stft_coefficients(size_t samples, size_t hop);

/* Check the arena afterwards. `transform` must outlive it. */
void dq_stft_init(DqStft *stft, DqArena *arena, const DqTransform *transform);

/* The dictionary for signals of this length. It holds until the next call. */
DqAtoms dq_stft_atoms(DqStft *stft, size_t samples);

#endif
