/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "sparse/gram.h"

#include "sparse/vectors.h"

#include <math.h>
#include <string.h>

/* Of L. It is the inverse of the nested ADMM's penalty, and bounds the system's condition number
 * by 1 + 1 / SHIFT whatever the dictionary, so the inverse is safe to hold in floats. */
#define SHIFT 0.125
#define MAX_FACTORISED 1024 /* Samples. Inverting takes their cube in time. */
#define GRADIENT_TOLERANCE 1e-6
#define GRADIENT_ITERATIONS 30 /* At this condition number, each halves the error. */

static void multiply(const DqGram *gram, const float *vector, float *product)
{
    const DqAtoms *atoms = gram->atoms;
    atoms->analyze(atoms->context, vector, gram->coefficients);
    atoms->synthesize(atoms->context, gram->coefficients, product);
    dq_add_scaled(product, gram->shift, vector, atoms->samples);
}

/* Gauss-Jordan elimination in place. A positive definite matrix needs no pivoting. */
static void invert(float *matrix, size_t size)
{
    for (size_t k = 0; k < size; k++) {
        float *pivot_row = matrix + k * size;
        const float pivot = pivot_row[k];
        pivot_row[k] = 1;
        for (size_t j = 0; j < size; j++)
            pivot_row[j] /= pivot;
        for (size_t i = 0; i < size; i++) {
            if (i == k)
                continue;
            float *row = matrix + i * size;
            const float factor = row[k];
            row[k] = 0;
            dq_add_scaled(row, -factor, pivot_row, size);
        }
    }
}

static void factorise(DqGram *gram)
{
    const size_t size = gram->inverse.rows;
    float *unit = gram->direction;
    for (size_t j = 0; j < size; j++) {
        unit[j] = 1;
        multiply(gram, unit, gram->inverse.values + j * size);
        unit[j] = 0;
    }
    invert(gram->inverse.values, size);
}

bool dq_gram_prepare(DqGram *gram, const DqAtoms *atoms)
{
    if (gram->atoms)
        return true;
    const size_t size = atoms->samples;
    gram->atoms = atoms;
    gram->shift = (float)(SHIFT * atoms->lipschitz);
    gram->residual = DQ_TAKE(&gram->memory, float, size);
    gram->direction = DQ_TAKE(&gram->memory, float, size);
    gram->image = DQ_TAKE(&gram->memory, float, size);
    gram->coefficients = DQ_TAKE(&gram->memory, float, atoms->coefficients);
    if (size <= MAX_FACTORISED)
        gram->inverse =
            (DqMatrix){size, size, dq_arena_take(&gram->memory, size * size, sizeof(float))};
    if (gram->memory.failed) {
        dq_gram_clear(gram);
        return false;
    }
    if (gram->inverse.values)
        factorise(gram);
    return true;
}

void dq_gram_clear(DqGram *gram)
{
    dq_arena_free(&gram->memory);
    *gram = (DqGram){0};
}

static void conjugate_gradients(const DqGram *gram, const float *right_side, float *solution)
{
    const size_t size = gram->atoms->samples;
    float *residual = gram->residual, *direction = gram->direction, *image = gram->image;
    multiply(gram, solution, image);
    for (size_t i = 0; i < size; i++)
        direction[i] = residual[i] = right_side[i] - image[i];

    const double enough = GRADIENT_TOLERANCE * dq_norm(right_side, size);
    double energy = dq_dot(residual, residual, size);
    for (unsigned k = 0; k < GRADIENT_ITERATIONS && sqrt(energy) > enough; k++) {
        multiply(gram, direction, image);
        const float step = (float)(energy / dq_dot(direction, image, size));
        dq_add_scaled(solution, step, direction, size);
        dq_add_scaled(residual, -step, image, size);
        const double previous = energy;
        energy = dq_dot(residual, residual, size);
        const float kept = (float)(energy / previous);
        for (size_t i = 0; i < size; i++)
            direction[i] = residual[i] + kept * direction[i];
    }
}

void dq_gram_solve(const DqGram *gram, const float *right_side, float *solution)
{
    if (gram->inverse.values)
        dq_matrix_multiply_transposed(&gram->inverse, right_side, solution); /* It is symmetric. */
    else
        conjugate_gradients(gram, right_side, solution);
}
