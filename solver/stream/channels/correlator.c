/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "stream/channels/correlator.h"

#include "damage/products.h"

#include <float.h>

void dq_correlator_init(DqCorrelator *correlator, DqArena *arena, const DqTransform *transform)
{
    const size_t length = 2 * transform->folding.hop;
    *correlator = (DqCorrelator){.transform = transform,
                                 .samples = DQ_TAKE(arena, float, length),
                                 .scratch = DQ_TAKE(arena, float, length),
                                 .own = DQ_TAKE(arena, float, length),
                                 .other = DQ_TAKE(arena, float, length)};
}

/* The spectrum of the slopes, with the root of each magnitude, so that neither the strongest tone
 * nor the noise decides alone. It has unit energy. */
static void analyze(DqCorrelator *correlator, const float *samples, float *spectrum)
{
    const size_t hop = correlator->transform->folding.hop;
    for (size_t i = 1; i < 2 * hop; i++)
        correlator->samples[i] = samples[i] - samples[i - 1];
    dq_transform_analyze(correlator->transform, correlator->samples, correlator->scratch, spectrum);

    for (size_t i = 0; i < 2 * hop; i += 2) {
        const float scale =
            1 /
            sqrtf(sqrtf(spectrum[i] * spectrum[i] + spectrum[i + 1] * spectrum[i + 1] + FLT_MIN));
        spectrum[i] *= scale;
        spectrum[i + 1] *= scale;
    }
    const float scale = 1 / sqrtf(dq_dot(spectrum, spectrum, 2 * hop) + FLT_MIN);
    for (size_t i = 0; i < 2 * hop; i++)
        spectrum[i] *= scale;
}

void dq_correlator_aim(DqCorrelator *correlator, const float *samples)
{
    analyze(correlator, samples, correlator->own);
}

DqMatch dq_correlator_match(DqCorrelator *correlator, const float *samples, size_t most_delay)
{
    const size_t hop = correlator->transform->folding.hop;
    const float *own = correlator->own;
    float *other = correlator->other, *folded = correlator->scratch;
    analyze(correlator, samples, other);
    for (size_t i = 0; i < 2 * hop; i += 2) {
        const float real = other[i] * own[i] + other[i + 1] * own[i + 1];
        other[i + 1] = other[i + 1] * own[i] - other[i] * own[i + 1];
        other[i] = real;
    }
    dq_transform_backward(correlator->transform, other, folded);

    /* Each folded value holds two delays a hop apart, and the frames hardly overlap at the larger.
     */
    DqMatch best = {0};
    for (int64_t delay = -(int64_t)most_delay; delay <= (int64_t)most_delay; delay++) {
        const float *value = folded + 2 * (delay < 0 ? delay + (int64_t)hop : delay);
        const float energy = value[0] * value[0] + value[1] * value[1];
        if (energy > best.likeness)
            best = (DqMatch){energy, delay};
    }
    best.likeness = sqrtf(best.likeness);
    return best;
}
