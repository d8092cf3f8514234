/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Arithmetic on arrays of any length and alignment. */
#ifndef DQ_SPARSE_VECTORS_H
#define DQ_SPARSE_VECTORS_H

#include <stddef.h>

/* These three sum in double, where the product of any two floats fits. */
double dq_dot(const float *first, const float *second, size_t count);
double dq_norm(const float *values, size_t count);
double dq_distance(const float *first, const float *second, size_t count);

/* sum += scale * values */
void dq_add_scaled(float *sum, float scale, const float *values, size_t count);

/* The index of the first value that is NaN or infinite; `count` if there is none. */
size_t dq_first_not_finite(const float *values, size_t count);

#endif
