/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A small run of the paper's experiment, against an independent NumPy implementation. */
#include "experiment.h"

#include <math.h>

/* Heavy clipping is left to the benchmark: there, signals differ too much for a mean of so few. */
#define SIGNALS 16
#define TOLERANCE_DB 1.5

typedef struct Case {
    const char *path;
    void (*damage)(Trial *trial, double level);
    double level;
    double input_db, ista_db, fista_db; /* NumPy's means over 100 other signals. */
} Case;

static const Case CASES[] = {
    {"/clip/0.6", trial_clip, 0.6, 16.9, 36.1, 39.0},
    {"/clip/0.8", trial_clip, 0.8, 25.9, 40.8, 41.4},
    {"/bits/2", trial_quantize, 2, 7.4, 7.6, 10.4},
    {"/bits/4", trial_quantize, 4, 19.4, 18.4, 20.7},
    {"/bits/6", trial_quantize, 6, 31.5, 29.0, 29.7},
};

static double restored_db(Trial *trial, DqAlgorithm algorithm, unsigned iterations)
{
    DqSparseOptions options = paper_options(algorithm);
    options.iterations = iterations;
    trial_solve(trial, &options);
    return snr_db(trial->clean, trial->restored, trial->samples);
}

static void test_case(const void *data)
{
    const Case *expected = data;
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    g_autoptr(DqDictionary) dictionary = gaussian_dictionary(random, PAPER_SAMPLES, PAPER_ATOMS);
    double input = 0, ista = 0, fista = 0, early = 0;
    for (unsigned i = 0; i < SIGNALS; i++) {
        g_autoptr(Trial) trial = trial_new(random, dictionary, PAPER_SPARSITY);
        expected->damage(trial, expected->level);
        input += snr_db(trial->clean, trial->observed, trial->samples) / SIGNALS;
        ista += restored_db(trial, DQ_ALGORITHM_ISTA, 400) / SIGNALS;
        fista += restored_db(trial, DQ_ALGORITHM_FISTA, 400) / SIGNALS;
        early += restored_db(trial, DQ_ALGORITHM_FISTA, 150) / SIGNALS;
    }
    g_test_message("input %.1f, ISTA %.1f, FISTA %.1f (%.1f at 150)", input, ista, fista, early);
    g_assert_cmpfloat(fabs(input - expected->input_db), <, TOLERANCE_DB);
    g_assert_cmpfloat(fabs(ista - expected->ista_db), <, TOLERANCE_DB);
    g_assert_cmpfloat(fabs(fista - expected->fista_db), <, TOLERANCE_DB);
    g_assert_cmpfloat(fabs(early - fista), <, 0.5);
}

static void test_admm_undoes_light_clipping(void)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    g_autoptr(DqDictionary) dictionary = gaussian_dictionary(random, PAPER_SAMPLES, PAPER_ATOMS);
    for (unsigned i = 0; i < 4; i++) {
        g_autoptr(Trial) trial = trial_new(random, dictionary, PAPER_SPARSITY);
        trial_clip(trial, 0.6);
        g_assert_cmpfloat(restored_db(trial, DQ_ALGORITHM_ADMM, 400), >, 80);
    }
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    for (size_t i = 0; i < G_N_ELEMENTS(CASES); i++)
        g_test_add_data_func(CASES[i].path, &CASES[i], test_case);
    g_test_add_func("/admm-undoes-light-clipping", test_admm_undoes_light_clipping);
    return g_test_run();
}
