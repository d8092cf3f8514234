/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A high-pass filter that came after the clipping, forwards and backwards.
 *
 * Its inverse adds to the audio a multiple of its first and of its second integral. The integrals
 * do not depend on the filter, so one pass over the audio serves to try any number of filters. */
#ifndef DQ_DAMAGE_HIGHPASS_H
#define DQ_DAMAGE_HIGHPASS_H

#include <stdbool.h>

/* s^2 / (s^2 + first * s + second), with time in samples. All zeros is no filter. */
typedef struct DqHighpass {
    float first;
    float second;
} DqHighpass;

/* Butterworth's, of order 1 or 2. */
DqHighpass dq_highpass_at(unsigned order, double hertz, unsigned rate);
bool dq_highpass_equal(DqHighpass one, DqHighpass other);
unsigned dq_highpass_order(DqHighpass filter);
double dq_highpass_hertz(DqHighpass filter, unsigned rate);

/* Starts as zeros. */
typedef struct DqHighpassState {
    double first, second;
} DqHighpassState;

/* Filters one sample. Once the input has ended, the output comes to be exactly 0. */
double dq_highpass_apply(DqHighpass filter, DqHighpassState *state, double sample);

/* Integrators that forget what lies below a few hertz, where the filter left only noise. */
typedef struct DqLeak {
    double weights[4];
} DqLeak;

DqLeak dq_leak(unsigned rate);

/* Starts as zeros. */
typedef struct DqIntegrals {
    double sums[4];
    double feedback; /* Of the slower sums. It lags by a sample, so that samples need not wait. */
} DqIntegrals;

static inline void dq_integrals_add(DqIntegrals *integrals, const DqLeak *leak, float sample)
{
    double *sums = integrals->sums;
    const double *weights = leak->weights;
    const double input = sample - integrals->feedback;
    integrals->feedback = weights[3] * sums[3] + weights[2] * sums[2] + weights[1] * sums[1];
    sums[3] += sums[2];
    sums[2] += sums[1];
    sums[0] = (1 - weights[0]) * sums[0] + input;
    sums[1] += sums[0];
}

/* By the trapezoid rule, which inverts a filter made by the bilinear transform exactly. `sample`
 * is the one last added. The leak's own first-order term is put back, since it would tilt the
 * plateaus as the filter did. */
static inline void dq_integrals_read(const DqIntegrals *integrals, const DqLeak *leak, float sample,
                                     float *first, float *second)
{
    const double *sums = integrals->sums;
    const double once = sums[0] + leak->weights[0] * sums[1];
    const double twice = sums[1] + leak->weights[0] * sums[2];
    *first = (float)(once - sample / 2);
    *second = (float)(twice - once + sample / 4);
}

#endif
