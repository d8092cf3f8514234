/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "damage/curve/span.h"

#include <math.h>

static const double DEVIATIONS = 4;
/* Miscounted turns in bright audio bias the measure by about this share of the pace. */
static const double BIAS = 0.03;
/* The next three are shares of the span. Dither that came after the wrap passes its edges. */
static const double NOISE = 0.001;
static const double LARGEST_DOUBT = 0.06;
static const double LARGEST_OFFSET = 0.08;
/* In nats, for a span that a word length explains. */
static const double WORD_LENGTH_ODDS = 8;

DqSpan dq_span_start(const float *extremes)
{
    return (DqSpan){.extremes = {extremes[DQ_UPPER], extremes[DQ_LOWER]},
                    .inmost = {INFINITY, INFINITY}};
}

void dq_span_widen(DqSpan *span, const float *extremes)
{
    for (int side = 0; side < DQ_SIDES; side++)
        span->extremes[side] = fmaxf(span->extremes[side], extremes[side]);
}

void dq_span_add(DqSpan *span, const DqUnwrapping *unwrapping)
{
    for (int side = 0; side < DQ_SIDES; side++)
        span->inmost[side] = fminf(span->inmost[side], unwrapping->inmost[side]);
    span->measures += unwrapping->precision * unwrapping->span;
    span->precision += unwrapping->precision;
    span->crossings += (double)unwrapping->crossings;
    span->paces += (double)unwrapping->crossings * unwrapping->pace;
}

/* What wrapped at a side lay beyond all that did not. The other side need not wrap at all. */
static double least(const DqSpan *span)
{
    return fmax((double)span->extremes[DQ_UPPER] - span->inmost[DQ_UPPER],
                (double)span->extremes[DQ_LOWER] - span->inmost[DQ_LOWER]);
}

static double measured(const DqSpan *span)
{
    return span->measures / span->precision;
}

static double pace(const DqSpan *span)
{
    return span->paces / span->crossings;
}

bool dq_span_is_plausible(const DqSpan *span)
{
    if (span->crossings == 0)
        return false;
    const double size = measured(span);
    const double doubt = fmin(DEVIATIONS / sqrt(span->precision) + NOISE * size + BIAS * pace(span),
                              LARGEST_DOUBT * size);
    for (int side = 0; side < DQ_SIDES; side++) {
        const double offset = span->extremes[side] - size / 2;
        if (isfinite(span->inmost[side]) &&
            (offset > LARGEST_OFFSET * size || offset < -LARGEST_OFFSET * size - pace(span) / 2))
            return false;
    }
    return least(span) > 0 && least(span) <= size + doubt;
}

bool dq_span_agrees(const DqSpan *span, const DqUnwrapping *unwrapping)
{
    const double doubt = DEVIATIONS * sqrt(1 / span->precision + 1 / unwrapping->precision);
    return fabs(unwrapping->span - measured(span)) <= doubt + BIAS * measured(span);
}

/* Two measures are joined: the height of the jumps, with a normal error, and the least span,
 * which every crossing has a chance to bring closer. */
double dq_span_estimate(const DqSpan *span)
{
    const double bound = least(span), jumps = measured(span);
    const double closeness = span->crossings / (2 * pace(span) + NOISE * bound);
    const double likeliest = fmax(bound, jumps - closeness / span->precision);

    const double word = exp2(round(log2(likeliest)));
    const double variance = 1 / span->precision + pow(BIAS * pace(span), 2);
    const double loss = closeness * (word - likeliest) +
                        (pow(word - jumps, 2) - pow(likeliest - jumps, 2)) / (2 * variance);
    return word >= bound && loss < WORD_LENGTH_ODDS ? word : likeliest;
}
