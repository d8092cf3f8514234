/* SPDX-License-Identifier: GPL-2.0-or-later */
/* ISTA, FISTA and ADMM against the mathematics that they rest on. */
#include "kinds.h"

#include <math.h>
#include <string.h>

#define TRACED 150

static DqSparseReport run(Trial *trial, DqAlgorithm algorithm, double lambda, const float *start,
                          unsigned iterations)
{
    DqSparseOptions options = paper_options(algorithm);
    options.lambda = lambda;
    options.start = start;
    options.iterations = iterations;
    options.tolerance = 0;
    return trial_solve(trial, &options);
}

/* D'(Da - P(Da)), to be freed. */
static float *gradient_at(const Trial *trial, const float *coefficients)
{
    g_autofree float *signal = g_new(float, trial->samples);
    dq_dictionary_synthesize(trial->dictionary, coefficients, signal);
    for (size_t i = 0; i < trial->samples; i++)
        signal[i] -= CLAMP(signal[i], trial->intervals.low[i], trial->intervals.high[i]);
    float *gradient = g_new(float, trial->count);
    dq_dictionary_analyze(trial->dictionary, signal, gradient);
    return gradient;
}

static double magnitude(const float *coefficient, bool paired)
{
    return hypot((double)coefficient[0], paired ? coefficient[1] : 0);
}

static double l1_norm(const Trial *trial, bool paired)
{
    double sum = 0;
    for (size_t i = 0; i < trial->count; i += 1 + paired)
        sum += magnitude(trial->coefficients + i, paired);
    return sum;
}

/* With no shrinkage, one step shows the gradient that the solver really uses. */
static void gradient_matches_differences(GRand *random, Trial *trial, G_GNUC_UNUSED bool paired)
{
    g_autofree float *point = gaussians(random, trial->count);
    float *step = g_new0(float, trial->count);
    run(trial, DQ_ALGORITHM_ISTA, 0, point, 1);
    for (size_t i = 0; i < trial->count; i++)
        step[i] = point[i] - trial->coefficients[i];

    const float nudge = 1.0F / 256;
    for (size_t i = 0; i < trial->count; i++) {
        point[i] += nudge;
        const double above = run(trial, DQ_ALGORITHM_ISTA, 0, point, 0).cost;
        point[i] -= 2 * nudge;
        const double below = run(trial, DQ_ALGORITHM_ISTA, 0, point, 0).cost;
        point[i] += nudge;
        g_assert_cmpfloat_with_epsilon((above - below) / (2 * nudge),
                                       step[i] * dq_dictionary_lipschitz(trial->dictionary), 3e-3);
    }
    g_free(step);
}

/* Algorithm 1, line by line. ISTA is the same with t held at 1. */
static void compare_with_paper(Trial *trial, bool paired, DqAlgorithm algorithm, const float *start)
{
    enum {
        ITERATIONS = 12
    };
    const double lambda = 0.05, mu = 1 / dq_dictionary_lipschitz(trial->dictionary);
    g_autofree float *a = g_new(float, trial->count), *u = g_new(float, trial->count);
    memcpy(a, start, trial->count * sizeof(float));
    memcpy(u, start, trial->count * sizeof(float));
    double t = 1;
    for (unsigned k = 1; k <= ITERATIONS; k++) {
        g_autofree float *moved = gradient_at(trial, u);
        for (size_t i = 0; i < trial->count; i++)
            moved[i] = (float)(u[i] - mu * moved[i]);
        const double next_t = algorithm == DQ_ALGORITHM_FISTA ? (1 + sqrt(1 + 4 * t * t)) / 2 : 1;
        for (size_t i = 0; i < trial->count; i++) {
            const double size = magnitude(moved + (paired ? i - i % 2 : i), paired);
            const double next = size > mu * lambda ? moved[i] * (1 - mu * lambda / size) : 0;
            u[i] = (float)(next + (t - 1) / next_t * (next - a[i]));
            a[i] = (float)next;
        }
        t = next_t;
    }
    run(trial, algorithm, lambda, start, ITERATIONS);
    g_assert_cmpfloat(snr_db(a, trial->coefficients, trial->count), >, 100);
}

static void iterates_are_the_papers(GRand *random, Trial *trial, bool paired)
{
    g_autofree float *start = gaussians(random, trial->count);
    compare_with_paper(trial, paired, DQ_ALGORITHM_ISTA, start);
    compare_with_paper(trial, paired, DQ_ALGORITHM_FISTA, start);
}

static bool record_cost(void *context, const DqSparseReport *report,
                        G_GNUC_UNUSED const float *coefficients)
{
    ((double *)context)[report->iterations] = report->cost;
    return report->iterations < TRACED;
}

/* Fills costs[0] to costs[k], and returns k. */
static unsigned trace(Trial *trial, DqAlgorithm algorithm, double costs[TRACED + 1])
{
    DqSparseOptions options = paper_options(algorithm);
    costs[0] = run(trial, algorithm, options.lambda, NULL, 0).cost;
    options.tolerance = 0;
    options.progress = record_cost;
    options.context = costs;
    const DqSparseReport report = trial_solve(trial, &options);
    g_assert_true(report.iterations == TRACED || report.converged);
    g_assert_cmpfloat(report.cost, ==, costs[report.iterations]);
    return report.iterations;
}

static void ista_cost_never_rises(G_GNUC_UNUSED GRand *random, Trial *trial,
                                  G_GNUC_UNUSED bool paired)
{
    double costs[TRACED + 1];
    const unsigned last = trace(trial, DQ_ALGORITHM_ISTA, costs);
    for (unsigned k = 1; k <= last; k++)
        g_assert_cmpfloat(costs[k], <=, costs[k - 1] * (1 + 1e-6));
    g_assert_cmpfloat(costs[last], <, costs[0]);
}

/* Theorem 4.4 of Beck and Teboulle, from a start at zero. */
static void fista_meets_its_bound(G_GNUC_UNUSED GRand *random, Trial *trial,
                                  G_GNUC_UNUSED bool paired)
{
    const double least = run(trial, DQ_ALGORITHM_FISTA, 0.01, NULL, 3000).cost;
    const double constant = 2 * dq_dictionary_lipschitz(trial->dictionary) *
                            dot(trial->coefficients, trial->coefficients, trial->count);
    double costs[TRACED + 1];
    const unsigned last = trace(trial, DQ_ALGORITHM_FISTA, costs);
    for (unsigned k = 1; k <= last; k++)
        g_assert_cmpfloat(costs[k] - least, <=, constant / ((k + 1.0) * (k + 1.0)));
}

/* Minus the gradient is lambda times a subgradient of the norm. */
static void assert_optimal(const Trial *trial, bool paired, double lambda)
{
    g_autofree float *gradient = gradient_at(trial, trial->coefficients);
    for (size_t i = 0; i < trial->count; i++) {
        const size_t first = paired ? i - i % 2 : i;
        const double size = magnitude(trial->coefficients + first, paired);
        if (size > 0)
            g_assert_cmpfloat_with_epsilon(-gradient[i] / lambda, trial->coefficients[i] / size,
                                           2e-3);
        else
            g_assert_cmpfloat(magnitude(gradient + first, paired) / lambda, <=, 1 + 2e-3);
    }
}

static void result_is_optimal(G_GNUC_UNUSED GRand *random, Trial *trial, bool paired)
{
    for (DqAlgorithm algorithm = DQ_ALGORITHM_FISTA; algorithm <= DQ_ALGORITHM_ISTA; algorithm++) {
        DqSparseOptions options = paper_options(algorithm);
        options.lambda = 0.05;
        options.iterations = 100000;
        options.tolerance = 1e-6;
        const DqSparseReport report = trial_solve(trial, &options);
        g_assert_true(report.converged);
        assert_optimal(trial, paired, options.lambda);
        g_assert_cmpfloat_with_epsilon(
            report.cost, pow(report.distance, 2) / 2 + options.lambda * l1_norm(trial, paired),
            1e-9);

        options.start = trial->coefficients;
        options.tolerance = 1e-5;
        g_assert_cmpuint(trial_solve(trial, &options).iterations, ==, 1);
    }
}

/* No feasible point has a smaller norm than the relaxed problem's least cost over lambda, and that
 * bound becomes tight as lambda falls. */
static void admm_finds_the_least_norm(G_GNUC_UNUSED GRand *random, Trial *trial, bool paired)
{
    const double lambda = 1e-3;
    const double bound = run(trial, DQ_ALGORITHM_FISTA, lambda, NULL, 3000).cost / lambda;
    const DqSparseReport report = run(trial, DQ_ALGORITHM_ADMM, 0, NULL, 1000);
    for (size_t i = 0; i < trial->samples; i++) {
        g_assert_cmpfloat(trial->restored[i], >=, trial->intervals.low[i] - 1e-4);
        g_assert_cmpfloat(trial->restored[i], <=, trial->intervals.high[i] + 1e-4);
    }
    g_assert_cmpfloat_with_epsilon(report.cost, l1_norm(trial, paired), 1e-9);
    g_assert_cmpfloat_with_epsilon(report.cost / bound, 1.005, 0.006);
}

/* Too long to factorise, so it takes conjugate gradients. */
static void test_admm_on_a_long_signal(void)
{
    size_t samples = 1500;
    const DqOperator custom = spikes_operator(&samples);
    g_autoptr(DqDictionary) dictionary = NULL;
    g_assert_cmpint(dq_dictionary_create_custom(&dictionary, &custom, NULL), ==, DQ_OK);
    g_autoptr(GRand) random = g_rand_new_with_seed(3);
    g_autoptr(Trial) trial = trial_new(random, dictionary, 300);
    trial_clip(trial, 0.5);
    admm_finds_the_least_norm(random, trial, false);
}

/* Scaling by powers of two is exact, so any difference would come from a constant with a unit. */
static void test_admm_is_the_same_at_any_scale(void)
{
    enum {
        SAMPLES = 12,
        ATOMS = 30
    };
    g_autoptr(GRand) random = g_rand_new_with_seed(4);
    g_autofree float *matrix = gaussians(random, SAMPLES * ATOMS);
    g_autofree float *signal = gaussians(random, SAMPLES);
    const DqSparseOptions options = paper_options(DQ_ALGORITHM_ADMM);
    float results[2][ATOMS];
    for (size_t round = 0; round < 2; round++) {
        g_autoptr(DqDictionary) dictionary = NULL;
        dq_dictionary_create_dense(&dictionary, matrix, SAMPLES, ATOMS, NULL);
        g_assert_cmpint(dq_sparse_solve(dictionary, &(DqIntervals){SAMPLES, signal, signal},
                                        &options, results[round], ATOMS, NULL, NULL, NULL),
                        ==, DQ_OK);
        for (size_t i = 0; i < SAMPLES * ATOMS; i++)
            matrix[i] *= 1024;
        for (size_t i = 0; i < SAMPLES; i++)
            signal[i] /= 64;
    }
    for (size_t i = 0; i < ATOMS; i++)
        g_assert_cmpfloat_with_epsilon(results[0][i], results[1][i] * 65536, 1e-6);
}

static void test_admm_reports_intervals_that_nothing_fits(void)
{
    g_autoptr(DqDictionary) dictionary = NULL;
    dq_dictionary_create_dense(&dictionary, (const float[]){1, 1}, 2, 1, NULL);
    float points[] = {1, 3}, coefficient;
    const DqSparseOptions options = paper_options(DQ_ALGORITHM_ADMM);
    DqSparseReport report;
    g_assert_cmpint(dq_sparse_solve(dictionary, &(DqIntervals){2, points, points}, &options,
                                    &coefficient, 1, NULL, &report, NULL),
                    ==, DQ_OK);
    g_assert_cmpfloat_with_epsilon(report.distance, G_SQRT2, 1e-3);
}

static void nothing_known_gives_zero(GRand *random, Trial *trial, bool paired)
{
    g_autofree float *start = gaussians(random, trial->count);
    for (size_t i = 0; i < trial->samples; i++)
        trial->observed[i] = NAN;
    g_assert_cmpint(dq_intervals_exact(&trial->intervals, trial->observed, NULL), ==, DQ_OK);
    for (DqAlgorithm algorithm = DQ_ALGORITHM_FISTA; algorithm <= DQ_ALGORITHM_ADMM; algorithm++) {
        run(trial, algorithm, 1, start, 100);
        g_assert_cmpfloat(l1_norm(trial, paired), <, 1e-4);
        const DqSparseReport report = run(trial, algorithm, 1, NULL, 100);
        g_assert_true(report.converged);
        g_assert_cmpfloat(report.cost, ==, 0);
    }
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    add_property("/gradient-matches-differences", gradient_matches_differences);
    add_property("/iterates-are-the-papers", iterates_are_the_papers);
    add_property("/ista-cost-never-rises", ista_cost_never_rises);
    add_property("/fista-meets-its-bound", fista_meets_its_bound);
    add_property("/result-is-optimal", result_is_optimal);
    add_property("/nothing-known-gives-zero", nothing_known_gives_zero);
    add_property("/admm/finds-the-least-norm", admm_finds_the_least_norm);
    g_test_add_func("/admm/on-a-long-signal", test_admm_on_a_long_signal);
    g_test_add_func("/admm/is-the-same-at-any-scale", test_admm_is_the_same_at_any_scale);
    g_test_add_func("/admm/reports-intervals-that-nothing-fits",
                    test_admm_reports_intervals_that_nothing_fits);
    return g_test_run();
}
