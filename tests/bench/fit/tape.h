/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Records what the real solver does, and runs it backwards to find how the error of its output
 * depends on the weights of the denoisers. There is one tape, for one thread. */
#ifndef DQ_FIT_TAPE_H
#define DQ_FIT_TAPE_H

#include "sparse/adaptive.h"
#include "stream/fitted.h"

/* Empties the tape, for audio of this many frames. */
void tape_start(size_t frames);

/* As dq_adaptive_run(), which `run` stands for. */
void tape_record(__typeof__(dq_adaptive_run) *run, DqAdaptive *adaptive,
                 const DqAdaptiveProblem *problem, DqMomentum *momentum, unsigned iterations);

/* Adds to the denoisers in `gradient`, given the error's slope at each interleaved output sample.
 * Slopes fade by 1/e over `horizon` iterations. Without `feedback`, the filters are taken not to
 * depend on the audio. */
void tape_rewind(const float *slopes, float horizon, bool feedback, DqFitted *gradient);

#endif
