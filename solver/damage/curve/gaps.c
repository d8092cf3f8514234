/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "damage/curve/gaps.h"

#include <glib.h>
#include <math.h>
#include <string.h>

/* Covers the FFT's rounding, as a share of the diagonal. */
static const double RIDGE = 2e-6;

void dq_gaps_init(DqGaps *gaps, DqArena *arena, const DqTransform *transform, size_t hop)
{
    *gaps = (DqGaps){.transform = transform,
                     .window = DQ_TAKE(arena, float, 2 * hop),
                     .samples = DQ_TAKE(arena, float, 2 * hop),
                     .scratch = DQ_TAKE(arena, float, 2 * hop),
                     .spectrum = DQ_TAKE(arena, float, 2 * hop),
                     .factor = DQ_TAKE(arena, double, DQ_MOST_LOST *DQ_MOST_LOST)};
    for (size_t i = 0; gaps->window && i < 2 * hop; i++)
        gaps->window[i] = (float)sin(G_PI_2 * ((double)i + 0.5) / (double)hop);
}

/* Leaves in `samples` the gradient of the weighted energy. `frame` may be `samples`. */
static void differentiate(const DqGaps *gaps, const float *frame)
{
    const size_t hop = gaps->transform->folding.hop;
    dq_transform_analyze(gaps->transform, frame, gaps->scratch, gaps->spectrum);
    for (size_t bin = 0; bin < hop; bin++) {
        gaps->spectrum[2 * bin] *= gaps->weights[bin];
        gaps->spectrum[2 * bin + 1] *= gaps->weights[bin];
    }
    memset(gaps->samples, 0, 2 * hop * sizeof(float));
    dq_transform_synthesize(gaps->transform, gaps->spectrum, gaps->scratch, gaps->samples);
}

/* Between windowed samples, how two interact depends on their distance alone. This reads it from
 * the gradient of an impulse in the middle of the frame. */
static double coupling(const DqGaps *gaps, size_t distance)
{
    const size_t hop = gaps->transform->folding.hop;
    const size_t index = distance <= hop ? hop - distance : distance - hop;
    const double value = gaps->samples[index] / (gaps->window[index] * gaps->window[hop]);
    return distance <= hop ? value : -value;
}

static double less_products(double value, const double *one, const double *other, size_t count)
{
    for (size_t i = 0; i < count; i++)
        value -= one[i] * other[i];
    return value;
}

void dq_gaps_weigh(DqGaps *gaps, const float *weights)
{
    const size_t hop = gaps->transform->folding.hop;
    gaps->weights = weights;
    if (gaps->count == 0)
        return;
    memset(gaps->samples, 0, 2 * hop * sizeof(float));
    gaps->samples[hop] = 1;
    differentiate(gaps, gaps->samples);

    const double diagonal = coupling(gaps, 0), ridge = RIDGE * diagonal;
    for (size_t i = 0; i < gaps->count; i++) {
        double *row = gaps->factor + i * gaps->count;
        for (size_t j = 0; j < i; j++) {
            const double *above = gaps->factor + j * gaps->count;
            row[j] = less_products(coupling(gaps, gaps->lost[i] - gaps->lost[j]), row, above, j) /
                     above[j];
        }
        const double pivot = less_products(diagonal + ridge, row, row, i);
        /* A sample that rounding leaves undetermined keeps its value. */
        row[i] = pivot > ridge / 2 ? sqrt(pivot) : INFINITY;
    }
}

void dq_gaps_fill(const DqGaps *gaps, float *frame)
{
    const size_t count = gaps->count;
    if (count == 0)
        return;
    differentiate(gaps, frame);
    double steps[DQ_MOST_LOST];
    for (size_t i = 0; i < count; i++) {
        const double *row = gaps->factor + i * count;
        const size_t index = gaps->lost[i];
        steps[i] =
            less_products(gaps->samples[index] / gaps->window[index], row, steps, i) / row[i];
    }
    for (size_t i = count; i-- > 0;) {
        const double *row = gaps->factor + i * count;
        const double step = steps[i] / row[i];
        for (size_t j = 0; j < i; j++)
            steps[j] -= row[j] * step;
        frame[gaps->lost[i]] -= (float)(step / gaps->window[gaps->lost[i]]);
    }
}
