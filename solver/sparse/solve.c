/* SPDX-License-Identifier: GPL-2.0-or-later */
/* dq_sparse_solve(): checks a problem, runs an algorithm on it and reports. */
#include "errors.h"
#include "sparse/admm.h"
#include "sparse/dictionary.h"
#include "sparse/preimage.h"
#include "sparse/proximal.h"
#include "sparse/vectors.h"

#include <float.h>
#include <glib.h>
#include <math.h>
#include <string.h>

/* Works on copies, so that a failure leaves the caller's arrays alone. */
typedef struct Solve {
    DqProblem problem;
    const DqSparseOptions *options;
    DqSparseReport report;
    float *coefficients;
    float *signal;
    float *excess;
} Solve;

void dq_sparse_options_default(DqSparseOptions *options)
{
    *options = (DqSparseOptions){
        .algorithm = DQ_ALGORITHM_FISTA,
        .lambda = 0.01,
        .iterations = 400,
        .tolerance = 1e-5,
    };
}

static DqStatus check_options(const DqSparseOptions *options, size_t count, DqError *error)
{
    if (!dq_reserved_is_zero(options->reserved, G_N_ELEMENTS(options->reserved)))
        return dq_fail(error, DQ_ERROR_ARGUMENT,
                       "The options did not start from dq_sparse_options_default(), or come from "
                       "a later release.");
    if ((unsigned)options->algorithm > DQ_ALGORITHM_ADMM)
        return dq_fail(error, DQ_ERROR_ARGUMENT, "There is no algorithm %d.", options->algorithm);
    if (!(options->lambda >= 0 && options->lambda <= FLT_MAX))
        return dq_fail(error, DQ_ERROR_ARGUMENT, "lambda is %g, but must be from 0 to %g.",
                       options->lambda, FLT_MAX);
    if (!(options->tolerance >= 0 && options->tolerance < 1))
        return dq_fail(error, DQ_ERROR_ARGUMENT,
                       "tolerance is %g, but must be at least 0 and below 1.", options->tolerance);
    const size_t bad = options->start ? dq_first_not_finite(options->start, count) : count;
    if (bad < count)
        return dq_fail(error, DQ_ERROR_ARGUMENT, "Coefficient %zu of the start is not finite.",
                       bad);
    return DQ_OK;
}

static DqStatus check_problem(const DqAtoms *atoms, const DqIntervals *intervals,
                              const DqSparseOptions *options, size_t count, DqError *error)
{
    if (intervals->count != atoms->samples)
        return dq_fail(error, DQ_ERROR_ARGUMENT,
                       "There are %zu intervals, but the dictionary's signals have %zu samples.",
                       intervals->count, atoms->samples);
    if (count != atoms->coefficients)
        return dq_fail(error, DQ_ERROR_ARGUMENT,
                       "There is room for %zu coefficients, but the dictionary has %zu.", count,
                       atoms->coefficients);
    const DqStatus status = dq_intervals_check(intervals, error);
    return status == DQ_OK ? check_options(options, count, error) : status;
}

/* Leaves the signal, its distance and the cost in `solve`. */
static void evaluate(Solve *solve, const float *coefficients)
{
    const DqProblem *problem = &solve->problem;
    const DqAtoms *atoms = problem->atoms;
    atoms->synthesize(atoms->context, coefficients, solve->signal);
    memcpy(solve->excess, solve->signal, atoms->samples * sizeof(float));
    dq_excess(solve->excess, problem->low, problem->high, atoms->samples);

    const double distance = dq_norm(solve->excess, atoms->samples);
    const double sparsity = dq_l1_norm(atoms, coefficients);
    solve->report.distance = distance;
    solve->report.cost = solve->options->algorithm == DQ_ALGORITHM_ADMM
                             ? sparsity
                             : distance * distance / 2 + problem->lambda * sparsity;
}

static bool watch(void *context, const float *coefficients, const float *origin)
{
    Solve *solve = context;
    const DqSparseOptions *options = solve->options;
    const size_t count = solve->problem.atoms->coefficients;
    const double step = dq_distance(coefficients, origin, count);
    solve->report.iterations++;
    if (!isfinite(step))
        return false;
    solve->report.converged = step <= options->tolerance * dq_norm(coefficients, count);
    if (options->progress) {
        evaluate(solve, coefficients);
        if (!options->progress(options->context, &solve->report, coefficients))
            return false;
    }
    return !solve->report.converged;
}

/* False if memory is refused. */
static bool run(Solve *solve, DqDictionary *dictionary, DqArena *memory)
{
    const DqAtoms *atoms = &dictionary->atoms;
    const DqSparseOptions *options = solve->options;
    solve->coefficients = DQ_TAKE(memory, float, atoms->coefficients);
    solve->signal = DQ_TAKE(memory, float, atoms->samples);
    solve->excess = DQ_TAKE(memory, float, atoms->samples);
    if (memory->failed)
        return false;
    if (options->start)
        memcpy(solve->coefficients, options->start, atoms->coefficients * sizeof(float));

    if (options->algorithm == DQ_ALGORITHM_ADMM)
        return dq_admm_solve(&solve->problem, &dictionary->gram, solve->coefficients);
    DqRelaxed scratch;
    dq_relaxed_init(&scratch, memory, atoms->samples, atoms->coefficients);
    if (!memory->failed)
        dq_relaxed_solve(&scratch, &solve->problem, options->algorithm == DQ_ALGORITHM_FISTA,
                         solve->coefficients);
    return !memory->failed;
}

static DqStatus deliver(Solve *solve, float *coefficients, float *signal, DqSparseReport *report,
                        DqError *error)
{
    const DqAtoms *atoms = solve->problem.atoms;
    evaluate(solve, solve->coefficients);
    if (!isfinite(solve->report.cost) || !isfinite(solve->report.distance))
        return dq_fail(error, DQ_ERROR_ARGUMENT,
                       "Iteration %u gave values that are not finite: the input is too large, "
                       "lipschitz is too small, or a callback failed.",
                       solve->report.iterations);
    memcpy(coefficients, solve->coefficients, atoms->coefficients * sizeof(float));
    if (signal)
        memcpy(signal, solve->signal, atoms->samples * sizeof(float));
    if (report)
        *report = solve->report;
    return DQ_OK;
}

DqStatus dq_sparse_solve(DqDictionary *dictionary, const DqIntervals *intervals,
                         const DqSparseOptions *options, float *coefficients,
                         size_t coefficient_count, float *signal, DqSparseReport *report,
                         DqError *error)
{
    if (!dictionary || !intervals || !options || !coefficients)
        return dq_fail(error, DQ_ERROR_ARGUMENT,
                       "A dictionary, intervals, options and room for the coefficients must all "
                       "be given.");
    const DqAtoms *atoms = &dictionary->atoms;
    DqStatus status = check_problem(atoms, intervals, options, coefficient_count, error);
    if (status != DQ_OK)
        return status;

    Solve solve = {.options = options};
    solve.problem = (DqProblem){
        .atoms = atoms,
        .low = intervals->low,
        .high = intervals->high,
        .lambda = options->lambda,
        .iterations = options->iterations,
        .watch = watch,
        .watcher = &solve,
    };
    DqArena memory = {0};
    status = run(&solve, dictionary, &memory)
                 ? deliver(&solve, coefficients, signal, report, error)
                 : dq_fail(error, DQ_ERROR_NO_MEMORY, "There is no memory for the solve.");
    dq_arena_free(&memory);
    if (status != DQ_OK) /* A callback that failed may have left NaN in it. */
        dq_gram_clear(&dictionary->gram);
    return status;
}
