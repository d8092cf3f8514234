/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "kinds.h"

#include <math.h>

static void adjoint(GRand *random, Trial *trial, G_GNUC_UNUSED bool paired)
{
    g_autofree float *signal = gaussians(random, trial->samples);
    g_autofree float *coefficients = gaussians(random, trial->count);
    dq_dictionary_synthesize(trial->dictionary, coefficients, trial->restored);
    dq_dictionary_analyze(trial->dictionary, signal, trial->coefficients);
    g_assert_cmpfloat_with_epsilon(dot(trial->restored, signal, trial->samples),
                                   dot(coefficients, trial->coefficients, trial->count), 1e-4);
}

static DqDictionary *stft(size_t samples, size_t window)
{
    DqDictionary *dictionary;
    g_assert_cmpint(dq_dictionary_create_stft(&dictionary, samples, window, NULL), ==, DQ_OK);
    return dictionary;
}

static void test_stft_reconstructs(void)
{
    static const size_t lengths[] = {1, 15, 16, 17, 111, 112, 113, 1024, 5000};
    static const size_t windows[] = {32, 224, 2048};
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    for (size_t l = 0; l < G_N_ELEMENTS(lengths); l++)
        for (size_t w = 0; w < G_N_ELEMENTS(windows); w++) {
            g_autoptr(DqDictionary) dictionary = stft(lengths[l], windows[w]);
            g_autoptr(Trial) trial = trial_new(random, dictionary, 1);
            g_autofree float *signal = gaussians(random, trial->samples);
            dq_dictionary_analyze(dictionary, signal, trial->coefficients);
            dq_dictionary_synthesize(dictionary, trial->coefficients, trial->restored);
            g_assert_cmpfloat(snr_db(signal, trial->restored, trial->samples), >, 120);
            g_assert_cmpfloat(dq_dictionary_lipschitz(dictionary), ==, 1);
        }
}

static void test_stft_layout_is_as_documented(void)
{
    enum {
        WINDOW = 64,
        HOP = WINDOW / 2,
        SAMPLES = 8 * HOP,
        FRAME = 3
    };
    g_autoptr(DqDictionary) dictionary = stft(SAMPLES, WINDOW);
    g_autofree float *coefficients = g_new(float, dq_dictionary_coefficients(dictionary));
    for (size_t k = 0; k < HOP; k++) {
        float burst[SAMPLES] = {0};
        for (size_t i = 0; i < WINDOW; i++)
            burst[(FRAME - 1) * HOP + i] =
                (float)sin(2 * G_PI * (2 * (double)k + 0.5) / WINDOW * (double)i);
        dq_dictionary_analyze(dictionary, burst, coefficients);

        const float *strongest = coefficients;
        for (size_t i = 0; i < dq_dictionary_coefficients(dictionary); i += 2)
            if (dot(coefficients + i, coefficients + i, 2) > dot(strongest, strongest, 2))
                strongest = coefficients + i;
        g_assert_cmpint(strongest - coefficients, ==, 2 * (FRAME * HOP + k));
    }
}

static void test_matrix_is_copied_atom_after_atom(void)
{
    float matrix[] = {3, 0, 0, 2, 4, 0}, signal[2];
    g_autoptr(DqDictionary) dictionary = NULL;
    g_assert_cmpint(dq_dictionary_create_dense(&dictionary, matrix, 2, 3, NULL), ==, DQ_OK);
    matrix[0] = NAN;
    dq_dictionary_synthesize(dictionary, (const float[]){1, 10, 100}, signal);
    g_assert_cmpfloat(signal[0], ==, 403);
    g_assert_cmpfloat(signal[1], ==, 20);
    g_assert_cmpfloat_with_epsilon(dq_dictionary_lipschitz(dictionary), 25, 1e-4);
}

static void test_lipschitz_is_estimated_unless_stated(void)
{
    for (size_t samples = 1; samples < 2000; samples *= 3) {
        DqOperator custom = spikes_operator(&samples);
        g_autoptr(DqDictionary) estimated = NULL, stated = NULL;
        g_assert_cmpint(dq_dictionary_create_custom(&estimated, &custom, NULL), ==, DQ_OK);
        const double exact = 1 + 4 * pow(cos(G_PI / (2 * (double)samples + 1)), 2);
        g_assert_cmpfloat_with_epsilon(dq_dictionary_lipschitz(estimated) / exact, 1, 2e-3);

        custom.lipschitz = 7;
        g_assert_cmpint(dq_dictionary_create_custom(&stated, &custom, NULL), ==, DQ_OK);
        g_assert_cmpfloat(dq_dictionary_lipschitz(stated), ==, 7);
    }
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    add_property("/adjoint", adjoint);
    g_test_add_func("/stft/reconstructs", test_stft_reconstructs);
    g_test_add_func("/stft/layout-is-as-documented", test_stft_layout_is_as_documented);
    g_test_add_func("/matrix-is-copied-atom-after-atom", test_matrix_is_copied_atom_after_atom);
    g_test_add_func("/lipschitz-is-estimated-unless-stated",
                    test_lipschitz_is_estimated_unless_stated);
    return g_test_run();
}
