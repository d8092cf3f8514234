/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "damage/highpass.h"

#include <math.h>

/* A lower leak lets a codec's noise wander off; a higher one bends the plateaus of a bass. */
static const double LEAK_HERTZ = 2;
/* A tail ends at -140 dB, about the last bit of 24. */
static const double INAUDIBLE = 1e-7;

DqHighpass dq_highpass_at(unsigned order, double hertz, unsigned rate)
{
    const double corner = 2 * tan(M_PI * hertz / rate);
    if (order == 1)
        return (DqHighpass){(float)corner, 0};
    return (DqHighpass){(float)(M_SQRT2 * corner), (float)(corner * corner)};
}

bool dq_highpass_equal(DqHighpass one, DqHighpass other)
{
    return one.first == other.first && one.second == other.second;
}

unsigned dq_highpass_order(DqHighpass filter)
{
    return filter.second > 0 ? 2 : filter.first > 0;
}

double dq_highpass_hertz(DqHighpass filter, unsigned rate)
{
    const double corner = filter.second > 0 ? sqrtf(filter.second) : filter.first;
    return atan(corner / 2) * rate / M_PI;
}

double dq_highpass_apply(DqHighpass filter, DqHighpassState *state, double sample)
{
    /* The states are the two integrals' shares of the input, so they are at its scale whatever
     * the corner, and a change of filter makes no leap. */
    const double first = filter.first, ratio = first > 0 ? filter.second / first : 0;
    const double out = (sample - state->first * (1 + ratio / 2) - state->second) /
                       (1 + first / 2 + filter.second / 4.0);
    state->second += ratio * (state->first + first * out / 2);
    state->first += first * out;
    if (ratio == 0) {
        state->first += state->second;
        state->second = 0;
    }
    if (first == 0 || fabs(state->first) + fabs(state->second) < INAUDIBLE)
        *state = (DqHighpassState){0};
    return out;
}

DqLeak dq_leak(unsigned rate)
{
    /* Butterworth's polynomial of order 4. */
    const double corner = 2 * M_PI * LEAK_HERTZ / rate;
    return (DqLeak){
        {2.6131 * corner, 3.4142 * pow(corner, 2), 2.6131 * pow(corner, 3), pow(corner, 4)}};
}
