/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "sparse/relaxed.h"

#include "sparse/fista.h"
#include "sparse/proximal.h"

#include <string.h>

typedef struct Run {
    const DqRelaxed *scratch;
    const DqProblem *problem;
    float *coefficients;
} Run;

void dq_relaxed_init(DqRelaxed *scratch, DqArena *arena, size_t samples, size_t coefficients)
{
    scratch->excess = DQ_TAKE(arena, float, samples);
    scratch->point = DQ_TAKE(arena, float, coefficients);
    scratch->next = DQ_TAKE(arena, float, coefficients);
}

/* Algorithm 1 of the paper. dq_fista_run() supplies the weight (t[k] - 1) / t[k + 1]. */
static bool step(void *context, unsigned iteration, float weight)
{
    (void)iteration;
    const Run *run = context;
    const DqProblem *problem = run->problem;
    const DqAtoms *atoms = problem->atoms;
    float *excess = run->scratch->excess, *point = run->scratch->point, *next = run->scratch->next;
    const float mu = (float)(1 / atoms->lipschitz);

    /* a[k] = S(u - mu * D'(Du - P(Du))) */
    atoms->synthesize(atoms->context, point, excess);
    dq_excess(excess, problem->low, problem->high, atoms->samples);
    atoms->analyze(atoms->context, excess, next);
    for (size_t i = 0; i < atoms->coefficients; i++)
        next[i] = point[i] - mu * next[i];
    dq_soft_threshold(atoms, next, (float)(mu * problem->lambda));
    const bool proceed = problem->watch(problem->watcher, next, point);

    /* u = a[k] + weight * (a[k] - a[k - 1]) */
    for (size_t i = 0; i < atoms->coefficients; i++) {
        point[i] = next[i] + weight * (next[i] - run->coefficients[i]);
        run->coefficients[i] = next[i];
    }
    return proceed;
}

void dq_relaxed_solve(const DqRelaxed *scratch, const DqProblem *problem, bool accelerated,
                      float *coefficients)
{
    Run run = {scratch, problem, coefficients};
    DqMomentum momentum = {.t = 1, .limit = accelerated ? 1 : 0};
    memcpy(scratch->point, coefficients, problem->atoms->coefficients * sizeof(float));
    dq_fista_run(step, &run, &momentum, problem->iterations);
}
