/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "stream/channels/regression.h"

#include "damage/products.h"
#include "sparse/cholesky.h"

#include <glib.h>

enum {
    MOST_ROWS = 1024,
    ROWS_PER_KNOT = 4, /* With fewer, only the gain is fitted. */
    FEWEST_ROWS = 16,
    BLOCK = 256,
};

static const double REACH_SECONDS = 0.01;
static const double KNOT_GROWTH = 1.3;
/* For columns of unit energy. It covers the rounding of their products. */
static const double RIDGE = 1e-5;
/* Where the gain leaves less than this share of the energy, the rest is noise. */
static const double NEGLIGIBLE = 1e-8;

void dq_regression_init(DqRegression *regression, DqArena *arena, unsigned rate, size_t length)
{
    int side[DQ_MOST_KNOTS / 2] = {0};
    size_t count = 1;
    for (; count < G_N_ELEMENTS(side) && side[count - 1] < REACH_SECONDS * rate; count++)
        side[count] = MAX(side[count - 1] + 1, (int)(KNOT_GROWTH * side[count - 1]));
    const size_t reach = (size_t)side[count - 1];
    *regression = (DqRegression){
        .reach = reach,
        .knot_count = 2 * count - 1,
        .integral = DQ_TAKE(arena, double, length + 2 * reach),
        .normal = DQ_TAKE(arena, double, DQ_MOST_KNOTS *DQ_MOST_KNOTS),
        .columns = DQ_TAKE(arena, float, 2 * count * MOST_ROWS),
        .rest = DQ_TAKE(arena, float, MOST_ROWS),
        .rows = DQ_TAKE(arena, uint32_t, MOST_ROWS),
    };
    for (size_t k = 0; k < count; k++) {
        regression->knots[count - 1 - k] = -side[k];
        regression->knots[count - 1 + k] = side[k];
    }
}

/* Spreads the rows evenly over the usable samples, and returns their number. */
static size_t choose_rows(const bool *usable, size_t count, uint32_t *rows)
{
    size_t available = 0, chosen = 0;
    for (size_t i = 0; i < count; i++)
        available += usable[i];
    for (size_t i = 0, seen = 0; i < count; i++)
        if (usable[i] && seen++ * MOST_ROWS >= chosen * available)
            rows[chosen++] = (uint32_t)i;
    return chosen;
}

/* The second differences of this are the source. Returns where its first sample is. */
static const double *integrate(const DqRegression *regression, const float *source, size_t count)
{
    source -= regression->reach;
    double first = 0, second = 0;
    for (size_t i = 0; i < count + 2 * regression->reach; i++) {
        regression->integral[i] = second;
        first += source[i];
        second += first;
    }
    return regression->integral + regression->reach;
}

/* The source through a triangle that spans three knots is this mix of the integral at them. */
static void weigh_triangle(const int *knots, double *weights)
{
    weights[0] = 1.0 / (knots[1] - knots[0]);
    weights[2] = 1.0 / (knots[2] - knots[1]);
    weights[1] = -weights[0] - weights[2];
}

/* Writes the weight of the integral at each knot that best explains `rest`, and returns the energy
 * that it explains. */
static double fit_filter(const DqRegression *regression, const double *integral, size_t rows,
                         double *filter)
{
    const size_t size = regression->knot_count - 2;
    double solution[DQ_MOST_KNOTS], scales[DQ_MOST_KNOTS], weights[3];
    for (size_t j = 0; j < size; j++) {
        const int *knots = regression->knots + j;
        float *column = regression->columns + j * MOST_ROWS;
        weigh_triangle(knots, weights);
        for (size_t row = 0; row < rows; row++) {
            const double *at = integral + regression->rows[row];
            column[row] = (float)(weights[0] * at[knots[0]] + weights[1] * at[knots[1]] +
                                  weights[2] * at[knots[2]]);
        }
        scales[j] = 1 / sqrt((double)dq_dot(column, column, rows) + FLT_MIN);
        solution[j] = scales[j] * dq_dot(column, regression->rest, rows);
        for (size_t k = 0; k <= j; k++)
            regression->normal[j * size + k] =
                scales[j] * scales[k] * dq_dot(column, regression->columns + k * MOST_ROWS, rows);
    }
    double products[DQ_MOST_KNOTS], explained = 0;
    memcpy(products, solution, size * sizeof *products);
    dq_cholesky_factorise(regression->normal, size, RIDGE);
    dq_cholesky_solve(regression->normal, size, solution);
    for (size_t j = 0; j < size; j++) {
        weigh_triangle(regression->knots + j, weights);
        for (size_t k = 0; k < 3; k++)
            filter[j + k] += scales[j] * solution[j] * weights[k];
        explained += solution[j] * products[j];
    }
    return explained;
}

static void add_filtered(const DqRegression *regression, const double *integral,
                         const double *filter, size_t count, float *prediction)
{
    for (size_t start = 0; start < count; start += BLOCK) {
        const size_t length = MIN(count - start, BLOCK);
        double sums[BLOCK] = {0};
        for (size_t k = 0; k < regression->knot_count; k++) {
            const double *shifted = integral + start + regression->knots[k];
            for (size_t i = 0; i < length; i++)
                sums[i] += filter[k] * shifted[i];
        }
        for (size_t i = 0; i < length; i++)
            prediction[start + i] += (float)sums[i];
    }
}

bool dq_regression_predict(DqRegression *regression, const float *source, const float *target,
                           const bool *usable, size_t count, double most_unexplained,
                           float *prediction)
{
    const size_t rows = choose_rows(usable, count, regression->rows);
    double product = 0, energy = 0, wanted = 0, left = 0;
    for (size_t row = 0; row < rows; row++) {
        const size_t i = regression->rows[row];
        product += (double)source[i] * target[i];
        energy += (double)source[i] * source[i];
        wanted += (double)target[i] * target[i];
    }
    if (rows < FEWEST_ROWS || !(energy > FLT_MIN))
        return false;

    const double gain = product / energy;
    for (size_t i = 0; i < count; i++)
        prediction[i] = (float)(gain * source[i]);
    for (size_t row = 0; row < rows; row++) {
        const size_t i = regression->rows[row];
        regression->rest[row] = target[i] - prediction[i];
        left += (double)regression->rest[row] * regression->rest[row];
    }
    if (left <= NEGLIGIBLE * wanted || rows < ROWS_PER_KNOT * regression->knot_count)
        return left < most_unexplained * wanted;

    const double *integral = integrate(regression, source, count);
    double filter[DQ_MOST_KNOTS] = {0};
    if (left - fit_filter(regression, integral, rows, filter) >= most_unexplained * wanted)
        return false;
    add_filtered(regression, integral, filter, count, prediction);
    return true;
}
