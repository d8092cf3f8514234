/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Runs one case of the paper's experiment for paper.py, and prints a line of JSON per signal. */
#include "experiment.h"

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#define EARLY_ITERATIONS 150 /* By which the paper says that FISTA has often arrived. */
#define PATIENT_ITERATIONS 5000

static const char *const NAMES[] = {
    [DQ_ALGORITHM_FISTA] = "FISTA",
    [DQ_ALGORITHM_ISTA] = "ISTA",
    [DQ_ALGORITHM_ADMM] = "ADMM",
};

static void print_solve(Trial *trial, const char *name, const DqSparseOptions *options)
{
    const clock_t started = clock();
    const DqSparseReport report = trial_solve(trial, options);
    const double seconds = (double)(clock() - started) / CLOCKS_PER_SEC;
    printf(", \"%s\": {\"snr\": %.4f, \"seconds\": %g, \"iterations\": %u, \"converged\": %d}",
           name, snr_db(trial->clean, trial->restored, trial->samples), seconds, report.iterations,
           report.converged);
}

static void print_solves(Trial *trial)
{
    printf("{\"input\": {\"snr\": %.4f}", snr_db(trial->clean, trial->observed, trial->samples));
    for (size_t algorithm = 0; algorithm < G_N_ELEMENTS(NAMES); algorithm++) {
        const DqSparseOptions options = paper_options((DqAlgorithm)algorithm);
        print_solve(trial, NAMES[algorithm], &options);
    }
    DqSparseOptions options = paper_options(DQ_ALGORITHM_FISTA);
    options.iterations = EARLY_ITERATIONS;
    print_solve(trial, "FISTA at " G_STRINGIFY(EARLY_ITERATIONS), &options);
    puts("}");
}

static bool print_cost(G_GNUC_UNUSED void *context, const DqSparseReport *report,
                       G_GNUC_UNUSED const float *coefficients)
{
    printf("%s%.10g", report->iterations > 1 ? ", " : "", report->cost);
    return true;
}

static void print_costs(Trial *trial)
{
    DqSparseOptions options = paper_options(DQ_ALGORITHM_FISTA);
    options.tolerance = 0;
    options.iterations = PATIENT_ITERATIONS;
    printf("{\"least\": %.10g", trial_solve(trial, &options).cost);
    for (DqAlgorithm algorithm = DQ_ALGORITHM_FISTA; algorithm <= DQ_ALGORITHM_ISTA; algorithm++) {
        options = paper_options(algorithm);
        options.tolerance = 0;
        options.progress = print_cost;
        printf(", \"%s\": [", NAMES[algorithm]);
        trial_solve(trial, &options);
        printf("]");
    }
    puts("}");
}

int main(int argc, char **argv)
{
    if (argc != 5) {
        fprintf(stderr, "usage: %s solves|costs clip|bits LEVEL SIGNALS\n", argv[0]);
        return 2;
    }
    void (*print)(Trial *) = g_str_equal(argv[1], "costs") ? print_costs : print_solves;
    void (*damage)(Trial *, double) = g_str_equal(argv[2], "bits") ? trial_quantize : trial_clip;

    /* One seed, so that every case sees the same dictionary and signals. */
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    g_autoptr(DqDictionary) dictionary = gaussian_dictionary(random, PAPER_SAMPLES, PAPER_ATOMS);
    for (long left = strtol(argv[4], NULL, 10); left > 0; left--) {
        g_autoptr(Trial) trial = trial_new(random, dictionary, PAPER_SPARSITY);
        damage(trial, strtod(argv[3], NULL));
        print(trial);
    }
    return 0;
}
