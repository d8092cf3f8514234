/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Fits a bend to one channel's excerpts, in passes that are spread over several calls. */
#ifndef DQ_DAMAGE_CURVE_FIT_H
#define DQ_DAMAGE_CURVE_FIT_H

#include "damage/curve/excerpts.h"
#include "damage/curve/likelihood.h"

typedef struct DqFit {
    DqBend bend;
    DqBendScore score; /* Of the latest whole pass, which began with the bend before this one. */
    DqBendSums sums;
    size_t next;   /* The excerpt with which the pass goes on; 0 between passes. */
    unsigned used; /* Excerpts that the pass has taken. */
    unsigned passes_left;
    unsigned owed; /* Work that is still to be paid for by resting. */
    bool stale;    /* The excerpts have changed since the latest pass began. */
} DqFit;

/* A fit starts as all zeros. Returns whether a pass has just ended. */
bool dq_fit_advance(DqFit *fit, DqLikelihood *likelihood, const DqExcerpts *excerpts);

/* The root of the mean square difference between two bends, relative to their size. */
double dq_bend_distance(const DqBend *one, const DqBend *other);

#endif
