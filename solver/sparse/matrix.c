/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "sparse/matrix.h"

#include "sparse/vectors.h"

#include <string.h>

#define LANES 16 /* Separate sums, which the compiler may keep in vectors without reordering. */

static float quick_dot(const float *first, const float *second, size_t count)
{
    float sums[LANES] = {0}, sum = 0;
    const size_t whole = count - count % LANES;
    for (size_t i = 0; i < whole; i += LANES)
        for (size_t lane = 0; lane < LANES; lane++)
            sums[lane] += first[i + lane] * second[i + lane];
    for (size_t i = whole; i < count; i++)
        sum += first[i] * second[i];
    for (size_t lane = 0; lane < LANES; lane++)
        sum += sums[lane];
    return sum;
}

void dq_matrix_multiply_transposed(const DqMatrix *matrix, const float *vector, float *product)
{
    for (size_t j = 0; j < matrix->columns; j++)
        product[j] = quick_dot(matrix->values + j * matrix->rows, vector, matrix->rows);
}

static void analyze(void *context, const float *signal, float *coefficients)
{
    dq_matrix_multiply_transposed(context, signal, coefficients);
}

static void synthesize(void *context, const float *coefficients, float *signal)
{
    const DqMatrix *matrix = context;
    memset(signal, 0, matrix->rows * sizeof(float));
    for (size_t j = 0; j < matrix->columns; j++)
        if (coefficients[j] != 0)
            dq_add_scaled(signal, coefficients[j], matrix->values + j * matrix->rows, matrix->rows);
}

DqAtoms dq_matrix_atoms(DqMatrix *matrix)
{
    return (DqAtoms){
        .samples = matrix->rows,
        .coefficients = matrix->columns,
        .synthesize = synthesize,
        .analyze = analyze,
        .context = matrix,
    };
}
