/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "damage/curve/filler.h"

#include "sparse/cholesky.h"

#include <glib.h>
#include <math.h>
#include <string.h>

/* Covers the FFT's rounding, as a share of the diagonal. */
static const double RIDGE = 2e-6;

void dq_filler_init(DqFiller *filler, DqArena *arena, const DqTransform *transform, size_t hop)
{
    *filler = (DqFiller){.transform = transform,
                         .window = DQ_TAKE(arena, float, 2 * hop),
                         .samples = DQ_TAKE(arena, float, 2 * hop),
                         .scratch = DQ_TAKE(arena, float, 2 * hop),
                         .spectrum = DQ_TAKE(arena, float, 2 * hop),
                         .factor = DQ_TAKE(arena, double, DQ_MOST_LOST *DQ_MOST_LOST)};
    for (size_t i = 0; filler->window && i < 2 * hop; i++)
        filler->window[i] = (float)sin(G_PI_2 * ((double)i + 0.5) / (double)hop);
}

/* Leaves in `samples` the gradient of the weighted energy. `frame` may be `samples`. */
static void differentiate(const DqFiller *filler, const float *frame)
{
    const size_t hop = filler->transform->folding.hop;
    dq_transform_analyze(filler->transform, frame, filler->scratch, filler->spectrum);
    for (size_t bin = 0; bin < hop; bin++) {
        filler->spectrum[2 * bin] *= filler->weights[bin];
        filler->spectrum[2 * bin + 1] *= filler->weights[bin];
    }
    memset(filler->samples, 0, 2 * hop * sizeof(float));
    dq_transform_synthesize(filler->transform, filler->spectrum, filler->scratch, filler->samples);
}

/* Between windowed samples, how two interact depends on their distance alone. This reads it from
 * the gradient of an impulse in the middle of the frame. */
static double coupling(const DqFiller *filler, size_t distance)
{
    const size_t hop = filler->transform->folding.hop;
    const size_t index = distance <= hop ? hop - distance : distance - hop;
    const double value = filler->samples[index] / (filler->window[index] * filler->window[hop]);
    return distance <= hop ? value : -value;
}

void dq_filler_weigh(DqFiller *filler, const float *weights)
{
    const size_t hop = filler->transform->folding.hop;
    filler->weights = weights;
    if (filler->count == 0)
        return;
    memset(filler->samples, 0, 2 * hop * sizeof(float));
    filler->samples[hop] = 1;
    differentiate(filler, filler->samples);

    for (size_t i = 0; i < filler->count; i++)
        for (size_t j = 0; j <= i; j++)
            filler->factor[i * filler->count + j] =
                coupling(filler, filler->lost[i] - filler->lost[j]);
    dq_cholesky_factorise(filler->factor, filler->count, RIDGE * coupling(filler, 0));
}

void dq_filler_fill(const DqFiller *filler, float *frame)
{
    const size_t count = filler->count;
    if (count == 0)
        return;
    differentiate(filler, frame);
    double steps[DQ_MOST_LOST];
    for (size_t i = 0; i < count; i++)
        steps[i] = filler->samples[filler->lost[i]] / filler->window[filler->lost[i]];
    dq_cholesky_solve(filler->factor, count, steps);
    for (size_t i = 0; i < count; i++)
        frame[filler->lost[i]] -= (float)(steps[i] / filler->window[filler->lost[i]]);
}
