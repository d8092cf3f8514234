/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "kinds.h"

#include <math.h>

#define SEEDS 8

typedef enum Kind {
    DENSE,
    STFT,
    CUSTOM,
    CUSTOM_PAIRED,
} Kind;

typedef struct Test {
    Property property;
    Kind kind;
} Test;

static void spikes_synthesize(void *context, const float *coefficients, float *signal)
{
    const size_t samples = *(size_t *)context;
    const float *pairs = coefficients + samples;
    for (size_t i = 0; i < samples; i++)
        signal[i] = coefficients[i] + pairs[i] + (i > 0 ? pairs[i - 1] : 0);
}

static void spikes_analyze(void *context, const float *signal, float *coefficients)
{
    const size_t samples = *(size_t *)context;
    for (size_t i = 0; i < samples; i++) {
        coefficients[i] = signal[i];
        coefficients[samples + i] = signal[i] + (i + 1 < samples ? signal[i + 1] : 0);
    }
}

DqOperator spikes_operator(size_t *samples)
{
    return (DqOperator){
        .samples = *samples,
        .coefficients = 2 * *samples,
        .synthesize = spikes_synthesize,
        .analyze = spikes_analyze,
        .context = samples,
    };
}

static DqDictionary *make_dictionary(GRand *random, Kind kind, size_t *samples)
{
    if (kind == DENSE)
        return gaussian_dictionary(random, *samples, *samples + g_rand_int_range(random, 15, 60));
    DqDictionary *dictionary = NULL;
    DqOperator custom = spikes_operator(samples);
    custom.paired = kind == CUSTOM_PAIRED;
    const size_t window = DQ_STFT_WINDOW_MULTIPLE * (size_t)g_rand_int_range(random, 1, 4);
    const DqStatus status = kind == STFT
                                ? dq_dictionary_create_stft(&dictionary, *samples, window, NULL)
                                : dq_dictionary_create_custom(&dictionary, &custom, NULL);
    g_assert_cmpint(status, ==, DQ_OK);
    return dictionary;
}

static void damage(GRand *random, Trial *trial, unsigned how)
{
    const float rail = (float)g_rand_double_range(random, 0.3, 0.8);
    if (how == 0)
        trial_clip(trial, rail);
    else if (how == 1)
        trial_clip(trial, INFINITY); /* Single points. */
    else
        trial_quantize(trial, g_rand_int_range(random, 2, 7));
    if (how == 3)
        g_assert_cmpint(dq_intervals_clip(&trial->intervals, -0.5F, rail, NULL), ==, DQ_OK);
}

static void run_test(const void *data)
{
    const Test *test = data;
    for (unsigned seed = 0; seed < SEEDS; seed++) {
        g_test_message("seed %u", seed);
        g_autoptr(GRand) random = g_rand_new_with_seed(seed);
        size_t samples = g_rand_int_range(random, 20, 70);
        g_autoptr(DqDictionary) dictionary = make_dictionary(random, test->kind, &samples);
        g_autoptr(Trial) trial = trial_new(random, dictionary, 6);
        damage(random, trial, seed % 4);
        test->property(random, trial, test->kind == STFT || test->kind == CUSTOM_PAIRED);
    }
}

void add_property(const char *path, Property property)
{
    static const char *const names[] = {"dense", "stft", "custom", "custom-paired"};
    for (Kind kind = DENSE; kind <= CUSTOM_PAIRED; kind++) {
        g_autofree char *name = g_strconcat(path, "/", names[kind], NULL);
        Test *test = g_new(Test, 1);
        *test = (Test){property, kind};
        g_test_add_data_func_full(name, test, run_test, g_free);
    }
}

double dot(const float *first, const float *second, size_t count)
{
    double sum = 0;
    while (count--)
        sum += (double)*first++ * *second++;
    return sum;
}
