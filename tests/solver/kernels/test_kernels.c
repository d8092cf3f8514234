/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Holds every set of kernels that this processor runs against the portable one. It needs only the
 * C library, so that check-neon.sh can build it for another processor. Prints TAP. */
#include "kernels/kernels.h"

#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define LONGEST_HOP (9 * DQ_KERNEL_MULTIPLE)
#define ROW (3 * LONGEST_HOP + 1)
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
    SIN_COS,
    SIN_SIN,
    LOW,
    HIGH,
    ROWS
};

/* All that a kernel may read or write. */
typedef struct Trial {
    size_t hop;
    float level;
    float knobs[4];
    float rows[ROWS][ROW];
} Trial;

/* One float in, because the kernels may not count on alignment. */
static float *row(Trial *trial, int which)
{
    return trial->rows[which] + 1;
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
    const size_t hop = (size_t)(1 + lrand48() % 9) * DQ_KERNEL_MULTIPLE;
    const float level = powf(10, draw(-8, 6));
    *trial = (Trial){hop, level, {draw(0.1, 1), draw(0.1, 1), draw(0.1, 1), draw(0.1, 1)}, {{0}}};
    for (size_t i = 0; i < ROW - 1; i++) {
        for (int which = SIGNAL; which <= ESTIMATE; which++)
            row(trial, which)[i] = draw(-level, level);
        /* A covariance: the product is smaller than either energy. */
        for (int which = BEFORE; which <= AFTER; which++)
            row(trial, which)[i] = level * level * (i < 2 * hop ? draw(0.5, 1) : draw(-0.5, 0.5));
        for (int which = SIN_COS; which <= SIN_SIN; which++)
            row(trial, which)[i] = draw(0.1, 1);
        draw_interval(level, row(trial, LOW) + i, row(trial, HIGH) + i);
    }
}

static DqFolding folding(Trial *trial)
{
    return (DqFolding){trial->hop, row(trial, SIN_COS), row(trial, SIN_SIN)};
}

static DqShrinkage shrinkage(Trial *trial)
{
    return (DqShrinkage){
        .bins = trial->hop,
        .energy = row(trial, ENERGY),
        .before = row(trial, BEFORE),
        .after = row(trial, AFTER),
        .neighbour = trial->knobs[0],
        .threshold = trial->knobs[1] * trial->level * trial->level,
        .spread = trial->knobs[2],
        .scale = trial->knobs[3],
    };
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

static void run_shrink(const DqKernels *kernels, Trial *trial)
{
    const DqShrinkage how = shrinkage(trial);
    kernels->shrink(&how, row(trial, SIGNAL));
}

static void run_shrink_pair(const DqKernels *kernels, Trial *trial)
{
    const DqShrinkage how = shrinkage(trial);
    kernels->shrink_pair(&how, row(trial, SIGNAL), row(trial, OTHER));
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
    } loops[] = {{"fold", run_fold},       {"unfold", run_unfold},
                 {"shrink", run_shrink},   {"shrink_pair", run_shrink_pair},
                 {"advance", run_advance}, {"root_sum", run_root_sum}};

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
