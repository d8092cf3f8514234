/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Sums of products, several at a time: the compiler may not reorder a plain loop's additions. */
#ifndef DQ_DAMAGE_PRODUCTS_H
#define DQ_DAMAGE_PRODUCTS_H

#include "damage/scan.h"

static inline float dq_quad_sum(DqQuad quad)
{
    return (quad[0] + quad[2]) + (quad[1] + quad[3]);
}

static inline float dq_dot(const float *one, const float *other, size_t count)
{
    DqQuad even = {0}, odd = {0};
    size_t i = 0;
    for (; i + 8 <= count; i += 8) {
        even += dq_quad_load(one + i) * dq_quad_load(other + i);
        odd += dq_quad_load(one + i + 4) * dq_quad_load(other + i + 4);
    }
    float sum = dq_quad_sum(even + odd);
    for (; i < count; i++)
        sum += one[i] * other[i];
    return sum;
}

#endif
