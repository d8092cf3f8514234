/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "sparse/vectors.h"

#include <math.h>

double dq_dot(const float *first, const float *second, size_t count)
{
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += (double)first[i] * second[i];
    return sum;
}

double dq_norm(const float *values, size_t count)
{
    return sqrt(dq_dot(values, values, count));
}

double dq_distance(const float *first, const float *second, size_t count)
{
    double sum = 0;
    for (size_t i = 0; i < count; i++) {
        const double difference = (double)first[i] - second[i];
        sum += difference * difference;
    }
    return sqrt(sum);
}

void dq_add_scaled(float *sum, float scale, const float *values, size_t count)
{
    for (size_t i = 0; i < count; i++)
        sum[i] += scale * values[i];
}

size_t dq_first_not_finite(const float *values, size_t count)
{
    size_t i = 0;
    while (i < count && isfinite(values[i]))
        i++;
    return i;
}
