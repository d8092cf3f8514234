/* SPDX-License-Identifier: GPL-2.0-or-later */
/* ISTA and FISTA exactly as Rencker, Bach, Wang and Plumbley state them, for their relaxed problem:
 * minimize d(Da, intervals)^2 / 2 + lambda * |a|_1. */
#ifndef DQ_SPARSE_RELAXED_H
#define DQ_SPARSE_RELAXED_H

#include "arena.h"
#include "sparse/atoms.h"

/* Shown the result of an iteration, and the point that the step to it was taken from: the two are
 * equal only at a solution. Returns false to end the run. */
typedef bool (*DqWatch)(void *watcher, const float *coefficients, const float *origin);

typedef struct DqProblem {
    const DqAtoms *atoms;
    const float *low;
    const float *high;
    double lambda;
    unsigned iterations; /* At most. */
    DqWatch watch;
    void *watcher;
} DqProblem;

/* Scratch memory for one run at a time. */
typedef struct DqRelaxed {
    float *excess;
    float *point; /* The paper's u. */
    float *next;
} DqRelaxed;

/* For dictionaries of up to this size. Check the arena afterwards. */
void dq_relaxed_init(DqRelaxed *scratch, DqArena *arena, size_t samples, size_t coefficients);

/* Runs FISTA, or ISTA if not `accelerated`. `coefficients` hold the start, and then the result. */
void dq_relaxed_solve(const DqRelaxed *scratch, const DqProblem *problem, bool accelerated,
                      float *coefficients);

#endif
