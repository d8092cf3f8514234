/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The adaptive method: a plug-and-play splitting over the STFT of one or two channels, with FISTA's
 * momentum, Wiener shrinkage by a fitted denoiser, and a lambda of its own for each frame.
 *
 * Each iteration analyses the signal afresh, so the solution lies in the time domain. A frame that
 * is left out simply shrinks nothing, and the next run may use other frames or another window. */
#ifndef DQ_SPARSE_ADAPTIVE_H
#define DQ_SPARSE_ADAPTIVE_H

#include "sparse/fista.h"
#include "sparse/transform.h"
#include "sparse/wavefront.h"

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

    /* The rest is for problems with a prior. */
    float trust;   /* Its weight in the mean spectra, even if it is not active. */
    float end;     /* Where lambda is going. */
    float unit;    /* The size of the damage, in the units of lambda. */
    float speedup; /* Of its descent; above 1 if its damage was found late. */
    const DqDenoiser *denoiser;
    float conditions[DQ_CONDITIONS]; /* The solver fills in those that change as it runs. */
} DqFrame;

/* Arrays that start where the first frame starts. */
typedef struct DqAdaptiveChannel {
    float *estimate; /* The result so far. */
    float *pulled;   /* Where the next iteration starts; at first the same as `estimate`. */
    const float *low;
    const float *high;
} DqAdaptiveChannel;

/* What the frames' denoisers have in common. */
typedef struct DqPrior {
    float neighbour, gate, spread; /* See DqShrinkage. */
    float memory; /* The share of a mean spectrum's weight that lasts from frame to frame. */
} DqPrior;

typedef struct DqAdaptiveProblem {
    const DqTransform *transform;
    DqAdaptiveChannel channels[DQ_GROUP_CHANNELS];
    unsigned channel_count;
    DqFrame *frames; /* A hop apart. The first and the last are inactive. */
    size_t frame_count;
    /* NULL for plain Wiener shrinkage, which has no denoiser and knows nothing of earlier runs. */
    const DqPrior *prior;
    int64_t first_number; /* With a prior: of the first frame, in the stream. */
    bool ended;           /* With a prior: no audio is yet to come. */
    bool falling;         /* With none: a bin's energy counts as no less than that of any above. */
    const atomic_bool *interrupted;
} DqAdaptiveProblem;

/* Solves one stream, in runs over frames that move forward. */
typedef struct DqAdaptive DqAdaptive;

/* For problems of `channels` channels and up to `length` samples, with hops in this range, and for
 * this many threads. Check the arena afterwards. */
DqAdaptive *dq_adaptive_create(DqArena *arena, unsigned channels, size_t length,
                               size_t shortest_hop, size_t longest_hop, unsigned sweepers);

/* The next run is of other audio. */
void dq_adaptive_forget(DqAdaptive *adaptive);

void dq_adaptive_run(DqAdaptive *adaptive, const DqAdaptiveProblem *problem, DqMomentum *momentum,
                     unsigned iterations);

/* One iteration of a run, as one of the sweeps of a wavefront. */
typedef struct DqSweep {
    DqWavefront *front;
    unsigned number;    /* In the wavefront. */
    unsigned iteration; /* In the run. */
    unsigned sweeper;   /* The thread that makes it. */
    float weight;       /* FISTA's. */
} DqSweep;

/* A run in parts, for threads to share. With a prior, preparing reads only the intervals, so other
 * runs may be changing the estimates meanwhile. The problem must last until the last sweep. */
void dq_adaptive_prepare(DqAdaptive *adaptive, const DqAdaptiveProblem *problem,
                         unsigned iterations);
void dq_adaptive_sweep(DqAdaptive *adaptive, const DqSweep *sweep);

#endif
