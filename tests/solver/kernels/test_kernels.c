/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Holds every set of kernels that this processor runs against the portable one. It needs only the
 * C library, so that check-neon.sh can build it for another processor. Prints TAP. */
#include "kernels/kernels.h"

#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define BLOCK (2 * DQ_KERNEL_MULTIPLE)
#define LONGEST_HOP (5 * BLOCK)
#define ROW (3 * LONGEST_HOP + 2 * DQ_ROW_MARGIN + 1)
#define TRIALS 200
#define TOLERANCE 1e-4F /* Of an array's largest value. */

enum {
    SIGNAL,
    OTHER,
    CARRY,
    ESTIMATE,
    ENERGY,
    BEFORE,
    AFTER,
    EARLIER,
    INPUT,
    PAST,
    FUTURE,
    EARLY_REAL,
    LATE_REAL,
    EARLY_IMAGINARY,
    LATE_IMAGINARY,
    LOW,
    HIGH,
    ROWS
};

/* All that a kernel may read or write. */
typedef struct Trial {
    size_t hop;
    float level;
    bool pair;
    float knobs[4];
    float weights[sizeof(DqDenoiser) / sizeof(float)];
    float rows[ROWS][ROW];
} Trial;

/* One float past the margin, because the kernels may not count on alignment. */
static float *row(Trial *trial, int which)
{
    return trial->rows[which] + DQ_ROW_MARGIN + 1;
}

static float draw(double from, double to)
{
    return (float)(from + (to - from) * drand48());
}

/* Points, cells, half-lines and whole lines, mixed. */
static void draw_interval(float level, float *low, float *high)
{
    const float edge = draw(-level, level), width = lrand48() % 2 ? draw(0, level) : 0;
    *low = lrand48() % 3 ? edge : -INFINITY;
    *high = lrand48() % 3 ? edge + width : INFINITY;
}

static void draw_trial(Trial *trial)
{
    const size_t hop = (size_t)(1 + lrand48() % 5) * BLOCK;
    const float level = powf(10, draw(-8, 6));
    *trial = (Trial){.hop = hop, .level = level, .pair = lrand48() % 2};
    for (size_t i = 0; i < 4; i++)
        trial->knobs[i] = draw(0.1, 1);
    for (size_t i = 0; i < sizeof trial->weights / sizeof(float); i++)
        trial->weights[i] = draw(-0.3, 0.3);
    for (size_t i = 0; i < ROW; i++) {
        for (int which = SIGNAL; which <= ESTIMATE; which++)
            trial->rows[which][i] = draw(-level, level);
        /* A covariance: a pair's further runs are smaller than its energy. */
        for (int which = ENERGY; which <= INPUT; which++)
            trial->rows[which][i] =
                level * level * (i <= hop + 2 * DQ_ROW_MARGIN ? draw(0.5, 1) : draw(-0.2, 0.2));
        for (int which = PAST; which <= LATE_IMAGINARY; which++)
            trial->rows[which][i] = draw(0.1, 1);
        draw_interval(level, trial->rows[LOW] + i, trial->rows[HIGH] + i);
    }
}

static DqFolding folding(Trial *trial)
{
    return (DqFolding){trial->hop, row(trial, EARLY_REAL), row(trial, LATE_REAL),
                       row(trial, EARLY_IMAGINARY), row(trial, LATE_IMAGINARY)};
}

static DqSpectra spectra(Trial *trial)
{
    return (DqSpectra){trial->hop, row(trial, SIGNAL), trial->pair ? row(trial, OTHER) : NULL};
}

static void run_fold(const DqKernels *kernels, Trial *trial)
{
    const DqFolding tables = folding(trial);
    kernels->fold(&tables, row(trial, SIGNAL), row(trial, OTHER));
}

static void run_unfold(const DqKernels *kernels, Trial *trial)
{
    const DqFolding tables = folding(trial);
    kernels->unfold(&tables, row(trial, SIGNAL), row(trial, OTHER));
}

static void run_measure(const DqKernels *kernels, Trial *trial)
{
    const DqSpectra measured = spectra(trial);
    row(trial, INPUT)[0] = kernels->measure(&measured, row(trial, ENERGY));
}

/* Filters are compared by what they do, since their reach depends on the width of a vector. */
static void run_shrink(const DqKernels *kernels, Trial *trial)
{
    DqDenoiser denoiser;
    memcpy(&denoiser, trial->weights, sizeof denoiser);
    /* The gate shuts on up to all of the bins. */
    const float threshold = trial->knobs[1] * trial->level * trial->level;
    const float gate = trial->knobs[3] * 2.5F / trial->knobs[1];
    const DqShrinkage how = {
        .bins = trial->hop,
        .pair = trial->pair,
        .own = row(trial, ENERGY),
        .before = row(trial, BEFORE),
        .after = row(trial, AFTER),
        .earlier = row(trial, EARLIER),
        .past = row(trial, PAST),
        .future = row(trial, FUTURE),
        .input = row(trial, INPUT),
        .total = trial->level * trial->level,
        .neighbour = trial->knobs[0],
        .threshold = threshold,
        .gate = gate,
        .spread = trial->knobs[2],
        .denoiser = trial->knobs[2] > 0.3F ? &denoiser : NULL,
        .conditions = {1, trial->knobs[0], [DQ_CONDITIONS - 1] = trial->knobs[1]},
    };
    float shares[3 * LONGEST_HOP];
    DqFilter filter = {.shares = shares};
    const DqSpectra shrunk = spectra(trial);
    kernels->design(&how, &filter);
    kernels->shrink(&filter, &shrunk);
}

static void run_convolve(const DqKernels *kernels, Trial *trial)
{
    const size_t dilation = trial->hop / BLOCK % 3;
    const DqConvolution layer = {
        .rows = DQ_KERNEL_MULTIPLE,
        .inputs = 4,
        .outputs = BLOCK,
        .dilation = dilation,
        .floor = trial->pair ? 0 : -INFINITY,
        .unit = trial->knobs[0],
        .biases = row(trial, ESTIMATE),
        .weights = trial->weights,
    };
    kernels->convolve(&layer, row(trial, SIGNAL), trial->rows[OTHER]);
}

static void run_mix(const DqKernels *kernels, Trial *trial)
{
    kernels->mix(row(trial, CARRY), row(trial, SIGNAL), trial->knobs[0], row(trial, OTHER),
                 trial->knobs[1], trial->hop);
}

static void run_advance(const DqKernels *kernels, Trial *trial)
{
    const DqFolding tables = folding(trial);
    const DqAdvance how = {
        .carry = row(trial, CARRY),
        .estimate = row(trial, ESTIMATE),
        .pulled = row(trial, OTHER),
        .low = row(trial, LOW),
        .high = row(trial, HIGH),
        .momentum = trial->knobs[0],
        .reflection = trial->knobs[1],
        .step = trial->knobs[2],
        .softness = trial->knobs[3] > 0.5F ? trial->knobs[3] * trial->level : 0,
    };
    kernels->advance(&tables, row(trial, SIGNAL), &how);
}

static void run_rebuild(const DqKernels *kernels, Trial *trial)
{
    kernels->rebuild(row(trial, LOW), row(trial, HIGH), row(trial, SIGNAL), trial->hop);
}

static void run_root_sum(const DqKernels *kernels, Trial *trial)
{
    row(trial, ENERGY)[0] = kernels->root_sum(row(trial, SIGNAL), trial->hop);
}

static bool rows_agree(const float *expected, const float *found)
{
    float largest = 0;
    for (size_t i = 0; i < ROW; i++)
        largest = isinf(expected[i]) ? largest : fmaxf(largest, fabsf(expected[i]));
    for (size_t i = 0; i < ROW; i++)
        if (expected[i] != found[i] && !(fabsf(expected[i] - found[i]) <= TOLERANCE * largest))
            return false;
    return true;
}

static bool agrees(const DqKernels *kernels, void (*run)(const DqKernels *, Trial *))
{
    static Trial expected, found;
    srand48(1);
    for (int n = 0; n < TRIALS; n++) {
        draw_trial(&expected);
        found = expected;
        run(dq_kernels_at(0), &expected);
        run(kernels, &found);
        for (int which = 0; which < ROWS; which++)
            if (!rows_agree(expected.rows[which], found.rows[which]))
                return false;
    }
    return true;
}

int main(void)
{
    static const struct {
        const char *name;
        void (*run)(const DqKernels *, Trial *);
    } loops[] = {{"fold", run_fold},         {"unfold", run_unfold},     {"shrink", run_shrink},
                 {"measure", run_measure},   {"mix", run_mix},           {"advance", run_advance},
                 {"root_sum", run_root_sum}, {"convolve", run_convolve}, {"rebuild", run_rebuild}};

    int count = 0, failures = 0;
    for (unsigned index = 1; dq_kernels_at(index); index++)
        for (size_t l = 0; l < sizeof loops / sizeof *loops; l++) {
            const bool same = agrees(dq_kernels_at(index), loops[l].run);
            failures += !same;
            printf("%s %d - %s %s\n", same ? "ok" : "not ok", ++count, dq_kernels_at(index)->name,
                   loops[l].name);
        }
    printf("1..%d%s\n", count, count ? "" : " # SKIP only the portable kernels run here");
    return failures ? EXIT_FAILURE : EXIT_SUCCESS;
}
