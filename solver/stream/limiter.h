/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the restorer needs of the limiter beyond its public calls. */
#ifndef DQ_STREAM_LIMITER_H
#define DQ_STREAM_LIMITER_H

#include "arena.h"

#include <declipquant/limiter.h>
#include <declipquant/restorer.h>

/* Gains are fixed-point, so that their running sum never drifts. */
struct DqLimiter {
    DqArena memory;
    unsigned channels;
    size_t delay, hold_frames;
    double release, ceiling;
    double *frames; /* Two rings of `delay` frames. */
    int64_t *gains;

    size_t at, held;
    size_t lead; /* Frames to take in before the first comes out. */
    size_t hold_left;
    int64_t least[2]; /* In this hold period and the one before. */
    int64_t gain, sum;
};

void dq_limiter_restart(DqLimiter *limiter);

/* As dq_limiter_process() for finite frames, but it keeps only the guarded ones under the ceiling.
 * NULL guards all. */
size_t dq_limiter_process_guarded(DqLimiter *limiter, double *frames, const bool *guarded,
                                  size_t count, double *gains);

void dq_statistics_add_gains(DqStatistics *statistics, const double *gains, size_t frames);

#endif
