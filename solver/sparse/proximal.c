/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "sparse/proximal.h"

#include <math.h>

void dq_excess(float *signal, const float *low, const float *high, size_t samples)
{
    for (size_t i = 0; i < samples; i++)
        signal[i] -= dq_project(signal[i], low[i], high[i]);
}

/* In double, where the square of any float fits. */
static double pair_energy(const float *pair)
{
    return (double)pair[0] * pair[0] + (double)pair[1] * pair[1];
}

void dq_soft_threshold(const DqAtoms *atoms, float *coefficients, float threshold)
{
    if (!atoms->paired) {
        for (size_t i = 0; i < atoms->coefficients; i++)
            coefficients[i] -= dq_project(coefficients[i], -threshold, threshold);
        return;
    }
    const double least_energy = (double)threshold * threshold;
    for (size_t i = 0; i < atoms->coefficients; i += 2) {
        const double energy = pair_energy(coefficients + i);
        const float kept = energy <= least_energy ? 0 : (float)(1 - threshold / sqrt(energy));
        coefficients[i] *= kept;
        coefficients[i + 1] *= kept;
    }
}

double dq_l1_norm(const DqAtoms *atoms, const float *coefficients)
{
    double sum = 0;
    for (size_t i = 0; i < atoms->coefficients; i += atoms->paired ? 2 : 1)
        sum += atoms->paired ? sqrt(pair_energy(coefficients + i)) : fabsf(coefficients[i]);
    return sum;
}
