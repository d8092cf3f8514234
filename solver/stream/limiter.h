/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the restorer needs of the limiter beyond its public calls. */
#ifndef DQ_STREAM_LIMITER_H
#define DQ_STREAM_LIMITER_H

#include "arena.h"

#include <declipquant/limiter.h>
#include <declipquant/restorer.h>

/* What the limiter does with one frame. */
typedef struct DqGuard {
    uint64_t channels; /* Those that it keeps under the ceiling, as a mask. */
    uint64_t linked;   /* Those among them that it turns down together. */
    float reach;       /* The share of the reduction that the frame gets. */
} DqGuard;

/* One channel's gain. It is fixed-point, so that the running sum never drifts. */
typedef struct DqEnvelope {
    int64_t *gains;   /* A ring of `delay`. */
    int64_t least[2]; /* In this hold period and the one before. */
    int64_t gain, sum;
    double deepest; /* The least gain that a sample has had. */
} DqEnvelope;

struct DqLimiter {
    DqArena memory;
    unsigned channels;
    size_t delay, hold_frames;
    double release, ceiling;
    uint64_t unlinked;
    double *frames; /* Two rings of `delay` frames. */
    float *reach;
    DqEnvelope *envelopes;

    size_t at, held;
    size_t lead; /* Frames to take in before the first comes out. */
    size_t hold_left;
    bool at_rest; /* Every gain in the rings is 1. */
};

/* Discards the delayed frames. */
void dq_limiter_restart(DqLimiter *limiter);

/* Makes dq_limiter_reduction_db() count from now. */
void dq_limiter_clear_reduction(DqLimiter *limiter);

/* As dq_limiter_process() for finite frames, each with a guard. NULL guards all. */
size_t dq_limiter_process_guarded(DqLimiter *limiter, double *frames, const DqGuard *guards,
                                  size_t count, double *gains);

void dq_statistics_add_gains(DqStatistics *statistics, const double *gains, size_t frames);

#endif
