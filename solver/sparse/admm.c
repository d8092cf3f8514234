/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "sparse/admm.h"

#include "sparse/proximal.h"
#include "sparse/vectors.h"

#include <math.h>

/* The inverse of the penalty, as a share of the largest coefficient in a first step from zero.
 * The best from 0.02 to 1 on the paper's experiment. */
#define THRESHOLD_SHARE 0.1
/* A projection need only be as exact as this share of the last outer step. Tighter costs time
 * for the same result. */
#define NESTED_SHARE 0.8
#define NESTED_ITERATIONS 50

typedef struct Admm {
    const DqProblem *problem;
    const DqGram *gram;

    /* As long as the coefficients. */
    float *sparse; /* The thresholded copy. */
    float *dual;   /* Of the two copies' being equal, scaled. */
    float *correction;

    /* As long as the signal. The last three carry over, so each projection starts warm. */
    float *unprojected;
    float *right_side;
    float *multiplier;
    float *inside;      /* The nested ADMM's copy of the signal, within the intervals. */
    float *nested_dual; /* Of that copy's being Da, scaled. */
} Admm;

/* One step of the nested ADMM for the point v + D'y nearest to v. Since (DD' + shift) y = r gives
 * DD'y = r - shift * y, it never applies D. Returns how far its state moved. */
static double nested_step(const Admm *admm)
{
    const DqProblem *problem = admm->problem;
    const size_t samples = problem->atoms->samples;
    for (size_t i = 0; i < samples; i++)
        admm->right_side[i] = admm->inside[i] - admm->nested_dual[i] - admm->unprojected[i];
    dq_gram_solve(admm->gram, admm->right_side, admm->multiplier);

    double squares = 0;
    for (size_t i = 0; i < samples; i++) {
        const float state = admm->inside[i] - admm->gram->shift * admm->multiplier[i];
        const double change = state - (admm->inside[i] + admm->nested_dual[i]);
        squares += change * change;
        admm->inside[i] = dq_project(state, problem->low[i], problem->high[i]);
        admm->nested_dual[i] = state - admm->inside[i];
    }
    return sqrt(squares);
}

/* Equation 2 of the paper: moves `point` to the nearest coefficients whose signal is inside the
 * intervals, give or take `slack`. */
static void project(const Admm *admm, float *point, double slack)
{
    const DqProblem *problem = admm->problem;
    const DqAtoms *atoms = problem->atoms;
    float scale = 1;
    if (atoms->tight) {
        atoms->synthesize(atoms->context, point, admm->multiplier);
        dq_excess(admm->multiplier, problem->low, problem->high, atoms->samples);
        scale = (float)(-1 / atoms->lipschitz);
    } else {
        atoms->synthesize(atoms->context, point, admm->unprojected);
        /* A move of the state by m moves the point by at most m * sqrt(L) / shift. */
        const double small_move = slack * admm->gram->shift / sqrt(atoms->lipschitz);
        for (unsigned k = 0; k < NESTED_ITERATIONS; k++)
            if (nested_step(admm) <= small_move)
                break;
    }
    atoms->analyze(atoms->context, admm->multiplier, admm->correction);
    dq_add_scaled(point, scale, admm->correction, atoms->coefficients);
}

/* Any threshold converges. One in proportion to the solution does so equally fast at any scale. */
static float choose_threshold(const Admm *admm, const float *start)
{
    const DqProblem *problem = admm->problem;
    const DqAtoms *atoms = problem->atoms;
    for (size_t i = 0; i < atoms->samples; i++)
        admm->inside[i] = dq_project(0, problem->low[i], problem->high[i]);
    atoms->analyze(atoms->context, admm->inside, admm->correction);
    double largest = 0;
    for (size_t i = 0; i < atoms->coefficients; i++)
        largest = fmax(largest, fabsf(admm->correction[i]) / atoms->lipschitz);
    /* Then zero is the solution, and this gets there at once. */
    if (largest == 0)
        return (float)dq_norm(start, atoms->coefficients);
    return (float)(THRESHOLD_SHARE * largest);
}

static void iterate(const Admm *admm, float *coefficients)
{
    const DqProblem *problem = admm->problem;
    const DqAtoms *atoms = problem->atoms;
    const size_t count = atoms->coefficients;
    const float threshold = choose_threshold(admm, coefficients);
    atoms->synthesize(atoms->context, coefficients, admm->inside);
    for (size_t i = 0; i < atoms->samples; i++)
        admm->inside[i] = dq_project(admm->inside[i], problem->low[i], problem->high[i]);

    double step = threshold;
    for (unsigned k = 0; k < problem->iterations; k++) {
        /* Shrinking comes first, or any feasible start would look like a solution. */
        for (size_t i = 0; i < count; i++)
            admm->sparse[i] = admm->dual[i] += coefficients[i];
        dq_soft_threshold(atoms, admm->sparse, threshold);
        dq_add_scaled(admm->dual, -1, admm->sparse, count);

        for (size_t i = 0; i < count; i++)
            coefficients[i] = admm->sparse[i] - admm->dual[i];
        project(admm, coefficients, NESTED_SHARE * step);
        step = dq_distance(coefficients, admm->sparse, count);
        if (!problem->watch(problem->watcher, coefficients, admm->sparse))
            return;
    }
}

bool dq_admm_solve(const DqProblem *problem, DqGram *gram, float *coefficients)
{
    const DqAtoms *atoms = problem->atoms;
    DqArena memory = {0};
    const Admm admm = {
        .problem = problem,
        .gram = gram,
        .sparse = DQ_TAKE(&memory, float, atoms->coefficients),
        .dual = DQ_TAKE(&memory, float, atoms->coefficients),
        .correction = DQ_TAKE(&memory, float, atoms->coefficients),
        .unprojected = DQ_TAKE(&memory, float, atoms->samples),
        .right_side = DQ_TAKE(&memory, float, atoms->samples),
        .multiplier = DQ_TAKE(&memory, float, atoms->samples),
        .inside = DQ_TAKE(&memory, float, atoms->samples),
        .nested_dual = DQ_TAKE(&memory, float, atoms->samples),
    };
    const bool ready = !memory.failed && (atoms->tight || dq_gram_prepare(gram, atoms));
    if (ready)
        iterate(&admm, coefficients);
    dq_arena_free(&memory);
    return ready;
}
