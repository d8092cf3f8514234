/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The two proximal maps that the paper's algorithms are made of. NaN passes through both. */
#ifndef DQ_SPARSE_PROXIMAL_H
#define DQ_SPARSE_PROXIMAL_H

#include "sparse/atoms.h"

static inline float dq_project(float value, float low, float high)
{
    const float raised = value < low ? low : value;
    return raised > high ? high : raised;
}

/* Replaces `signal` by itself less its projection on the intervals: the gradient of half its
 * squared distance to them. */
void dq_excess(float *signal, const float *low, const float *high, size_t samples);

/* Takes `threshold` off the magnitude of every coefficient, stopping at zero. */
void dq_soft_threshold(const DqAtoms *atoms, float *coefficients, float threshold);

/* The sum of the magnitudes: the norm that dq_soft_threshold() is the proximal map of. */
double dq_l1_norm(const DqAtoms *atoms, const float *coefficients);

#endif
