/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The adaptive method: FISTA over the STFT of one or two channels, with Wiener shrinkage by the
 * energy around each coefficient, and a lambda of its own for each frame.
 *
 * Each iteration analyses the signal afresh, so all state is in the time domain. A frame that is
 * left out simply shrinks nothing, and the next run may use other frames or another window. */
#ifndef DQ_SPARSE_ADAPTIVE_H
#define DQ_SPARSE_ADAPTIVE_H

#include "sparse/fista.h"
#include "sparse/transform.h"

#include <stdatomic.h>

#define DQ_GROUP_CHANNELS 2 /* The most channels that are solved together. */

/* What follows each shrinkage; see DqAdvance. */
typedef struct DqPull {
    float momentum; /* The most that is taken of FISTA's. */
    float reflection;
    float step;
    float softness;
} DqPull;

/* How one STFT frame takes part in a run. */
typedef struct DqFrame {
    bool active;
    float lambda; /* Before the first iteration. */
    float decay;  /* Of lambda, per iteration. */
    DqPull pull;
} DqFrame;

/* Arrays that start where the first frame starts. */
typedef struct DqAdaptiveChannel {
    float *estimate; /* The result so far. */
    float *pulled;   /* Where the next iteration starts; at first the same as `estimate`. */
    const float *low;
    const float *high;
} DqAdaptiveChannel;

typedef struct DqAdaptiveProblem {
    const DqTransform *transform;
    DqAdaptiveChannel channels[DQ_GROUP_CHANNELS];
    unsigned channel_count;
    DqFrame *frames; /* A hop apart. The first and the last are inactive. */
    size_t frame_count;
    const atomic_bool *interrupted;
} DqAdaptiveProblem;

/* Scratch memory for one run at a time. */
typedef struct DqAdaptive DqAdaptive;

/* For problems of up to `channels` channels and `length` samples, with hops up to `hop`. */
DqAdaptive *dq_adaptive_create(DqArena *arena, unsigned channels, size_t length, size_t hop);

void dq_adaptive_run(DqAdaptive *adaptive, const DqAdaptiveProblem *problem, DqMomentum *momentum,
                     unsigned iterations);

#endif
