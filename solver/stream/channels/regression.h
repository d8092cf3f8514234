/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Predicts one signal from another by least squares: a gain, and a short filter for the rest.
 *
 * The filter's taps are free near its centre, and further out lie on straight lines between ever
 * more distant knots. So a few dozen numbers can turn the phase of the bass too. */
#ifndef DQ_STREAM_CHANNELS_REGRESSION_H
#define DQ_STREAM_CHANNELS_REGRESSION_H

#include "arena.h"

#include <stdint.h>

enum {
    DQ_MOST_KNOTS = 64
};

typedef struct DqRegression {
    size_t reach; /* Of the filter, to either side. */
    int knots[DQ_MOST_KNOTS];
    size_t knot_count;
    double *integral, *normal;
    float *columns, *rest;
    uint32_t *rows;
} DqRegression;

/* For up to `length` samples. Check the arena. */
void dq_regression_init(DqRegression *regression, DqArena *arena, unsigned rate, size_t length);

/* Fits to the samples of `target` that are `usable`, and writes the prediction of all `count`.
 * `source` has `reach` more samples on either side. False if too few are usable, or if that
 * share of their energy stays unexplained. */
bool dq_regression_predict(DqRegression *regression, const float *source, const float *target,
                           const bool *usable, size_t count, double most_unexplained,
                           float *prediction);

#endif
