/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Records what the real solver does, and runs it backwards to find how the error of its output
 * depends on the weights of the denoisers. There is one tape, for one thread. */
#ifndef DQ_FIT_TAPE_H
#define DQ_FIT_TAPE_H

#include "sparse/adaptive.h"
#include "stream/fitted.h"

/* Empties the tape, for audio of this many frames. */
void tape_start(size_t frames);

/* Stands for dq_adaptive_prepare(), and leaves that to the first sweep, so that a run is one
 * stretch of the tape. */
void tape_postpone(DqAdaptive *adaptive, const DqAdaptiveProblem *problem, unsigned iterations);

/* As dq_adaptive_sweep(). The first two arguments are the real functions. */
void tape_record(__typeof__(dq_adaptive_prepare) *prepare,
                 __typeof__(dq_adaptive_sweep) *make_sweep, DqAdaptive *adaptive,
                 const DqSweep *sweep);

/* Adds to the denoisers in `gradient`, given the error's slope at each interleaved output sample.
 * Slopes fade by 1/e over `horizon` iterations. Without `feedback`, the filters are taken not to
 * depend on the audio. */
void tape_rewind(const float *slopes, float horizon, bool feedback, DqFitted *gradient);

#endif
