/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The energy of each bin in a stretch of STFT frames, kept from one run of the solver to the next,
 * so that a frame which does not change is analysed once. Frames go by their number in the stream.
 */
#ifndef DQ_SPARSE_ENERGIES_H
#define DQ_SPARSE_ENERGIES_H

#include "arena.h"
#include "kernels/kernels.h"
#include "sparse/wavefront.h"

/* A weighted mean of spectra that each sum to 1: the shape that neighbouring frames share. */
typedef struct DqMeanSpectrum {
    float *bins;
    float weight;
} DqMeanSpectrum;

typedef struct DqFrameEnergy {
    float *row; /* As the kernels have it. */
    float total;
    DqMeanSpectrum past, future; /* Both include this frame. */
    DqFilter filter;
    float *input; /* The energies of the damaged audio. */
    float input_total;
} DqFrameEnergy;

typedef struct DqEnergies {
    unsigned channels, sweepers;
    size_t length;
    float *memory;
    DqFrameEnergy *ring;
    size_t hop, count;              /* Of the ring. */
    float *spares[DQ_MAX_SWEEPERS]; /* Rows that no frame has: one for each thread. */
} DqEnergies;

/* For `length` samples at a time. Check the arena, then call dq_energies_lay_out(). */
void dq_energies_init(DqEnergies *energies, DqArena *arena, unsigned channels, size_t length,
                      size_t shortest_hop, size_t longest_hop, unsigned sweepers);

/* Loses all that was measured. */
void dq_energies_lay_out(DqEnergies *energies, size_t hop);

DqFrameEnergy *dq_energies_at(const DqEnergies *energies, int64_t number);

/* Gives `frame` the row of these spectra. Its old row is then `*spare`. */
void dq_energies_measure(const DqKernels *kernels, const DqSpectra *spectra, DqFrameEnergy *frame,
                         float **spare);

/* Raises each bin of the frame's row to the largest above it. */
void dq_energies_make_falling(const DqEnergies *energies, DqFrameEnergy *frame);

/* Notes the frame's row as that of the damaged audio. */
void dq_energies_keep_as_input(const DqEnergies *energies, DqFrameEnergy *frame);

/* Sets `mean` to that of `frame`, with weight `trust`, and of `others`, with their weight times
 * `decay`. `others` is NULL if there are none. */
void dq_energies_extend(const DqEnergies *energies, const DqKernels *kernels, DqMeanSpectrum *mean,
                        const DqMeanSpectrum *others, float decay, const DqFrameEnergy *frame,
                        float trust);

#endif
