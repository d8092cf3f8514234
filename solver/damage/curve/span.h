/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The distance by which a wrap moves a sample, from all the passages that wrapped so far. */
#ifndef DQ_DAMAGE_CURVE_SPAN_H
#define DQ_DAMAGE_CURVE_SPAN_H

#include "damage/curve/unwrap.h"

typedef struct DqSpan {
    float extremes[DQ_SIDES]; /* Of all samples, as each side sees them. */
    float inmost[DQ_SIDES];   /* As in DqUnwrapping. */
    double measures, precision;
    double crossings, paces;
} DqSpan;

DqSpan dq_span_start(const float *extremes);

/* Samples reached these levels. */
void dq_span_widen(DqSpan *span, const float *extremes);

void dq_span_add(DqSpan *span, const DqUnwrapping *unwrapping);

/* Whether the jumps are as tall as the range of the samples, and the range lies around zero, as a
 * wrap has them. A square wave with ringing or a droop has a larger range than its jumps. */
bool dq_span_is_plausible(const DqSpan *span);

/* Whether a passage's jumps are as tall as the earlier ones. */
bool dq_span_agrees(const DqSpan *span, const DqUnwrapping *unwrapping);

double dq_span_estimate(const DqSpan *span);

#endif
