/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "sparse/cholesky.h"

#include <math.h>

static double less_products(double value, const double *one, const double *other, size_t count)
{
    for (size_t i = 0; i < count; i++)
        value -= one[i] * other[i];
    return value;
}

void dq_cholesky_factorise(double *matrix, size_t size, double ridge)
{
    for (size_t i = 0; i < size; i++) {
        double *row = matrix + i * size;
        for (size_t j = 0; j < i; j++) {
            const double *above = matrix + j * size;
            row[j] = less_products(row[j], row, above, j) / above[j];
        }
        const double pivot = less_products(row[i] + ridge, row, row, i);
        row[i] = pivot > ridge / 2 ? sqrt(pivot) : INFINITY;
    }
}

void dq_cholesky_solve(const double *factor, size_t size, double *vector)
{
    for (size_t i = 0; i < size; i++) {
        const double *row = factor + i * size;
        vector[i] = less_products(vector[i], row, vector, i) / row[i];
    }
    for (size_t i = size; i-- > 0;) {
        const double *row = factor + i * size;
        vector[i] /= row[i];
        for (size_t j = 0; j < i; j++)
            vector[j] -= row[j] * vector[i];
    }
}
