/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "damage/predictor.h"

#include "damage/products.h"

#include <glib.h>

enum {
    ORDER = DQ_PREDICTOR_ORDER,
    SHORT_ORDER = 4,
    PIECE = 16, /* Errors that are taken to share a variance. */
};

void dq_predictor_scratch_init(DqPredictorScratch *scratch, DqArena *arena, size_t longest)
{
    scratch->forward = DQ_TAKE(arena, float, ORDER + longest);
    scratch->backward = DQ_TAKE(arena, float, ORDER + longest);
    scratch->weights = DQ_TAKE(arena, float, longest);
}

void dq_predictor_errors(const DqPredictor *predictor, const float *samples, size_t count,
                         float *errors)
{
    const DqPredictor copy = *predictor; /* Which `errors` cannot overlap. */
    for (size_t i = 0; i < count; i++)
        errors[i] = samples[i] - dq_dot(copy.taps, samples + i - ORDER, ORDER);
}

bool dq_whitening_filter(const float *samples, size_t count, size_t order, double floor,
                         double *taps)
{
    double products[ORDER + 1];
    for (size_t lag = 0; lag <= order; lag++) {
        products[lag] = dq_dot(samples, samples + lag, count - lag);
        taps[lag] = lag == 0;
    }
    if (!(products[0] > 0))
        return false;

    /* Levinson's recursion. */
    double power = (1 + floor) * products[0];
    for (size_t stage = 1; stage <= order; stage++) {
        double k = 0, before[ORDER + 1];
        for (size_t lag = 0; lag < stage; lag++)
            k += taps[lag] * products[stage - lag] / power;
        memcpy(before, taps, (order + 1) * sizeof *taps);
        for (size_t lag = 1; lag <= stage; lag++)
            taps[lag] -= k * before[stage - lag];
        power *= 1 - k * k;
    }
    return true;
}

float dq_largest_surprise(const float *samples, size_t count)
{
    double taps[SHORT_ORDER + 1];
    if (count <= SHORT_ORDER)
        return 0;
    if (!dq_whitening_filter(samples, count, SHORT_ORDER, 0.001, taps))
        return INFINITY;

    DqQuad largest = {0};
    for (size_t i = SHORT_ORDER; i + 4 <= count; i += 4) {
        DqQuad errors = {0};
        for (size_t lag = 0; lag <= SHORT_ORDER; lag++)
            errors += (float)taps[lag] * dq_quad_load(samples + i - lag);
        largest = dq_quad_max(errors * errors, largest);
    }
    return sqrtf(MAX(MAX(largest[0], largest[1]), MAX(largest[2], largest[3])));
}

static float variance(const float *errors, size_t count, float floor)
{
    return dq_dot(errors, errors, count) / (float)count + floor * floor;
}

static float reflection(const float *forward, const float *backward, const float *weights,
                        size_t count, float least_power)
{
    DqQuad cross = {0}, power = {0};
    for (size_t i = 0; i + 4 <= count; i += 4) {
        const DqQuad f = dq_quad_load(forward + i), b = dq_quad_load(backward + i);
        const DqQuad weight = dq_quad_load(weights + i);
        cross += weight * f * b;
        power += weight * (f * f + b * b);
    }
    return 2 * dq_quad_sum(cross) / (dq_quad_sum(power) + least_power);
}

/* Burg's method, with a weight for each error. */
static void fit(DqPredictor *predictor, const DqPredictorScratch *scratch, const float *samples,
                size_t count)
{
    /* Stops the fit where errors are far below the floor, so that the taps stay small. */
    const float least_power = 0.03F * (float)count;
    float *restrict forward = scratch->forward, *restrict backward = scratch->backward;
    memcpy(forward, samples - ORDER, (ORDER + count) * sizeof(float));
    memcpy(backward, samples - ORDER, (ORDER + count) * sizeof(float));

    float newest_first[ORDER] = {0};
    for (size_t stage = 1; stage <= ORDER; stage++) {
        const float k = reflection(forward + ORDER, backward + ORDER - stage, scratch->weights,
                                   count, least_power);
        for (size_t i = stage; i < ORDER + count; i++) {
            const float f = forward[i], b = backward[i - stage];
            forward[i] = f - k * b;
            backward[i - stage] = b - k * f;
        }
        float before[ORDER];
        memcpy(before, newest_first, sizeof before);
        for (size_t lag = 1; lag < stage; lag++)
            newest_first[lag - 1] -= k * before[stage - 1 - lag];
        newest_first[stage - 1] = k;
    }
    for (size_t lag = 1; lag <= ORDER; lag++)
        predictor->taps[ORDER - lag] = newest_first[lag - 1];
}

double dq_predictor_refit(DqPredictor *predictor, const DqPredictorScratch *scratch,
                          const float *samples, size_t count, float floor, float *errors)
{
    dq_predictor_errors(predictor, samples, count, errors);
    for (size_t start = 0; start < count; start += PIECE) {
        const size_t length = MIN(PIECE, count - start);
        const float weight = 1 / variance(errors + start, length, floor);
        for (size_t i = start; i < start + length; i++)
            scratch->weights[i] = weight;
    }
    fit(predictor, scratch, samples, count);
    memcpy(errors, scratch->forward + ORDER, count * sizeof(float));

    double cost = 0;
    for (size_t start = 0; start < count; start += PIECE) {
        const size_t length = MIN(PIECE, count - start);
        cost += 0.5 * (double)length * logf(variance(errors + start, length, floor));
    }
    return cost;
}
