/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The project's one FISTA loop (Beck and Teboulle, 2009; Algorithm 1 of Rencker et al.). */
#ifndef DQ_SPARSE_FISTA_H
#define DQ_SPARSE_FISTA_H

#include <stdbool.h>

/* Carried from one run to the next, so that a run can be continued. */
typedef struct DqMomentum {
    double t;     /* 1 at the start. */
    double limit; /* Of the extrapolation weight: 0 gives ISTA, 1 the paper's FISTA. */
} DqMomentum;

/* Takes the shrinkage step from the extrapolated point, and extrapolates from the result by
 * `weight` times its last change. Returns false to end the run. */
typedef bool (*DqFistaStep)(void *problem, unsigned iteration, float weight);

/* Returns the number of steps taken, at most `iterations`. */
unsigned dq_fista_run(DqFistaStep step, void *problem, DqMomentum *momentum, unsigned iterations);

#endif
