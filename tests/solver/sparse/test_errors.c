/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Bad input to the sparse API gets a status, and a message that names the cause. */
#include "kinds.h"

#include <float.h>
#include <math.h>
#include <string.h>

static DqError error;

static void expect(DqStatus status, DqStatus expected, const char *words)
{
    if (status != expected || error.status != expected || !strstr(error.message, words))
        g_error("Expected status %d and \"%s\", not %d and \"%s\"", expected, words, status,
                error.message);
    error = (DqError){0};
}

static void refused(DqStatus status, const char *words)
{
    expect(status, DQ_ERROR_ARGUMENT, words);
}

static void test_matrix(void)
{
    DqDictionary *made = (DqDictionary *)&error;
    float matrix[] = {1, 2, 3, 4, 5, NAN};
    refused(dq_dictionary_create_dense(&made, matrix, 2, 3, &error), "Sample 1 of atom 2");
    g_assert_null(made);
    matrix[2] = -INFINITY;
    refused(dq_dictionary_create_dense(&made, matrix, 2, 3, &error), "Sample 0 of atom 1");
    refused(dq_dictionary_create_dense(&made, matrix, 0, 3, &error), "matrix is 0");
    refused(dq_dictionary_create_dense(&made, matrix, 2, 0, &error), "matrix is 0");
    refused(dq_dictionary_create_dense(&made, NULL, 2, 3, &error), "No matrix");
    refused(dq_dictionary_create_dense(NULL, matrix, 2, 1, &error), "No place");
    refused(dq_dictionary_create_dense(&made, (const float[]){0, 0}, 1, 2, &error), "is zero");
    refused(dq_dictionary_create_dense(&made, (const float[]){1e30F}, 1, 1, &error), "not finite");
    expect(dq_dictionary_create_dense(&made, matrix, SIZE_MAX / 2 + 2, 2, &error),
           DQ_ERROR_TOO_LARGE, "limit");
    g_assert_cmpint(dq_dictionary_create_dense(&made, matrix, 2, 3, NULL), ==, DQ_ERROR_ARGUMENT);
}

static void test_stft(void)
{
    DqDictionary *made;
    refused(dq_dictionary_create_stft(&made, 0, 64, &error), "signal is 0");
    refused(dq_dictionary_create_stft(&made, 100, 0, &error), "window is 0");
    refused(dq_dictionary_create_stft(&made, 100, 48, &error), "multiple of 32");
    expect(dq_dictionary_create_stft(&made, SIZE_MAX, 64, &error), DQ_ERROR_TOO_LARGE, "signal");
    expect(dq_dictionary_create_stft(&made, 400000000, 64, &error), DQ_ERROR_TOO_LARGE,
           "coefficients");
}

/* The identity on one sample, but for a gain in its synthesis. */
static void scale(void *context, const float *from, float *to)
{
    *to = *(float *)context * *from;
}

static void copy(G_GNUC_UNUSED void *context, const float *from, float *to)
{
    *to = *from;
}

/* Expects a float called `gain` in scope. */
#define OPERATOR(...)                                                                              \
    (DqOperator)                                                                                   \
    {                                                                                              \
        .samples = 1, .synthesize = scale, .context = &gain, __VA_ARGS__                           \
    }

static void refused_operator(DqOperator custom, const char *words)
{
    DqDictionary *made;
    refused(dq_dictionary_create_custom(&made, &custom, &error), words);
    g_assert_null(made);
}

static void test_callbacks(void)
{
    float gain = 1;
    refused_operator(OPERATOR(.coefficients = 1), "analyze");
    refused_operator(OPERATOR(.analyze = copy), "coefficients is 0");
    refused_operator(OPERATOR(.coefficients = 1, .analyze = copy, .paired = true), "even");
    refused_operator(OPERATOR(.coefficients = 1, .analyze = copy, .lipschitz = NAN), "lipschitz");
    refused_operator(OPERATOR(.coefficients = 1, .analyze = copy, .lipschitz = 0.5), "at least 1");
    refused_operator(OPERATOR(.coefficients = 1, .analyze = copy, .reserved[7] = 1), "later");
    gain = 1.01F;
    refused_operator(OPERATOR(.coefficients = 1, .analyze = copy), "adjoint");
    gain = NAN;
    refused_operator(OPERATOR(.coefficients = 1, .analyze = copy), "not finite");
}

static void test_making_intervals(void)
{
    float low = 5, high = 6;
    const float sample = 0;
    const DqIntervals intervals = {1, &low, &high};
    refused(dq_intervals_exact(&intervals, NULL, &error), "samples");
    refused(dq_intervals_exact(&(DqIntervals){1, &low, NULL}, &sample, &error), "intervals");
    refused(dq_intervals_uniform(&intervals, &sample, 0, &error), "step is 0");
    refused(dq_intervals_uniform(&intervals, &sample, NAN, &error), "step");
    refused(dq_intervals_cells(&intervals, &sample, &sample, 0, &error), "No edges");
    refused(dq_intervals_cells(&intervals, &sample, (const float[]){1, 1}, 2, &error), "Edge 1");
    refused(dq_intervals_cells(&intervals, &sample, (const float[]){NAN}, 1, &error), "Edge 0");
    refused(dq_intervals_clip(&intervals, 1, -1, &error), "rail");
    refused(dq_intervals_clip(&intervals, NAN, 1, &error), "rail");
    refused(dq_intervals_clip(&(DqIntervals){1, &high, &low}, -1, 1, &error), "Interval 0");
    g_assert_true(low == 5 && high == 6);
}

/* Also checks that the outputs stay as they were. */
static void refused_solve(Trial *trial, DqSparseOptions options, const char *words)
{
    DqSparseReport report = {.iterations = 77};
    refused(dq_sparse_solve(trial->dictionary, &trial->intervals, &options, trial->coefficients,
                            trial->count, trial->restored, &report, &error),
            words);
    g_assert_cmpuint(report.iterations, ==, 77);
    g_assert_cmpfloat(dot(trial->coefficients, trial->coefficients, trial->count), ==, 0);
    g_assert_cmpfloat(dot(trial->restored, trial->restored, trial->samples), ==, 0);
}

static void bad_sizes(G_GNUC_UNUSED GRand *random, Trial *trial, G_GNUC_UNUSED bool paired)
{
    const DqSparseOptions options = paper_options(DQ_ALGORITHM_FISTA);
    trial->count--;
    refused_solve(trial, options, "room for");
    trial->intervals.count++;
    refused_solve(trial, options, "intervals, but");
    trial->dictionary = NULL;
    refused_solve(trial, options, "must all be given");
}

static void bad_intervals(G_GNUC_UNUSED GRand *random, Trial *trial, G_GNUC_UNUSED bool paired)
{
    const float ends[][2] = {{2, 1}, {NAN, 1}, {0, NAN}, {INFINITY, INFINITY}, {0, -INFINITY}};
    for (size_t i = 0; i < G_N_ELEMENTS(ends); i++) {
        trial->intervals.low[7] = ends[i][0];
        trial->intervals.high[7] = ends[i][1];
        refused_solve(trial, paper_options(DQ_ALGORITHM_FISTA), "Interval 7");
    }
}

static void bad_options(GRand *random, Trial *trial, G_GNUC_UNUSED bool paired)
{
    refused_solve(trial, (DqSparseOptions){.algorithm = (DqAlgorithm)3}, "algorithm 3");
    refused_solve(trial, (DqSparseOptions){.lambda = -1}, "lambda");
    refused_solve(trial, (DqSparseOptions){.lambda = INFINITY}, "lambda");
    refused_solve(trial, (DqSparseOptions){.tolerance = NAN}, "tolerance");
    refused_solve(trial, (DqSparseOptions){.reserved[15] = 1}, "later release");
    g_autofree float *start = gaussians(random, trial->count);
    start[3] = NAN;
    refused_solve(trial, (DqSparseOptions){.start = start}, "Coefficient 3");
}

static void test_values_that_stop_being_finite(void)
{
    float gain = 1, point = 1, coefficient = 5;
    const DqOperator custom = OPERATOR(.coefficients = 1, .analyze = copy);
    g_autoptr(DqDictionary) failing = NULL, faint = NULL;
    g_assert_cmpint(dq_dictionary_create_custom(&failing, &custom, NULL), ==, DQ_OK);
    gain = NAN;
    g_assert_cmpint(dq_dictionary_create_dense(&faint, (const float[]){1e-3F}, 1, 1, NULL), ==,
                    DQ_OK);
    const DqIntervals intervals = {1, &point, &point};
    for (DqAlgorithm algorithm = DQ_ALGORITHM_FISTA; algorithm <= DQ_ALGORITHM_ADMM; algorithm++) {
        const DqSparseOptions options = paper_options(algorithm);
        point = 1;
        refused(dq_sparse_solve(failing, &intervals, &options, &coefficient, 1, NULL, NULL, &error),
                "Iteration 1 gave values that are not finite");
        point = FLT_MAX;
        refused(dq_sparse_solve(faint, &intervals, &options, &coefficient, 1, NULL, NULL, &error),
                "not finite");
        g_assert_cmpfloat(coefficient, ==, 5);
    }
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/matrix", test_matrix);
    g_test_add_func("/stft", test_stft);
    g_test_add_func("/callbacks", test_callbacks);
    g_test_add_func("/making-intervals", test_making_intervals);
    add_property("/sizes", bad_sizes);
    add_property("/intervals", bad_intervals);
    add_property("/options", bad_options);
    g_test_add_func("/values-that-stop-being-finite", test_values_that_stop_being_finite);
    return g_test_run();
}
