/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A look-ahead limiter with one gain for all channels. When it is idle it changes no bit. */
#ifndef DQ_STREAM_LIMITER_H
#define DQ_STREAM_LIMITER_H

#include "arena.h"

#include <declipquant/restorer.h>

/* Gains are fixed-point, so that their running sum never drifts. */
typedef struct DqLimiter {
    unsigned channels;
    size_t delay, hold_frames;
    double release;
    double *frames; /* Two rings of `delay` frames. */
    int64_t *gains;

    size_t at, held;
    size_t lead; /* Frames to take in before the first comes out. */
    size_t hold_left;
    int64_t least[2]; /* In this hold period and the one before. */
    int64_t gain, sum;
} DqLimiter;

/* False if memory is refused. */
bool dq_limiter_init(DqLimiter *limiter, DqArena *arena, unsigned rate, unsigned channels);

void dq_limiter_restart(DqLimiter *limiter);

/* Keeps the guarded frames within full scale. Replaces `frames` with those that come out, which
 * are fewer at the start, writes the gain that each got, and returns their number. */
size_t dq_limiter_process(DqLimiter *limiter, double *frames, const bool *guarded, size_t count,
                          double *gains);

/* Writes up to `capacity` of the held frames and their gains, and returns their number. */
size_t dq_limiter_flush(DqLimiter *limiter, double *frames, size_t capacity, double *gains);

void dq_statistics_add_gains(DqStatistics *statistics, const double *gains, size_t frames);

#endif
