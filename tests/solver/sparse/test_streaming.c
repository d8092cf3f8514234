/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The paper's FISTA and ISTA as methods of the restorer. */
#include "experiment.h"

#include <declipquant/restorer.h>

#include <math.h>
#include <string.h>

#define RATE 8000
#define CHANNELS 2
#define FRAMES (2 * RATE)
#define SAMPLES ((size_t)FRAMES * CHANNELS)
#define RAIL 0.5F

static float clean[SAMPLES], clipped[SAMPLES];

static void make_chords(void)
{
    static const double pitches[] = {220, 277.2, 329.6, 443, 659.3};
    for (size_t i = 0; i < SAMPLES; i++) {
        const size_t frame = i / CHANNELS, channel = i % CHANNELS;
        const double time = (double)frame / RATE, interval = 1 + 0.26 * (double)channel;
        for (size_t p = 0; p < G_N_ELEMENTS(pitches); p++)
            clean[i] += (float)(0.25 * (1 + 0.3 * sin(3 * time + (double)p)) *
                                sin(2 * G_PI * pitches[p] * interval * time + (double)(p * p)));
        clipped[i] = CLAMP(clean[i], -RAIL, RAIL);
    }
}

static DqSettings settings_for(DqMethod method, DqQuality quality)
{
    DqSettings settings;
    dq_settings_default(&settings, RATE, CHANNELS);
    settings.method = method;
    settings.quality = quality;
    settings.clip_level = RAIL;
    settings.limiter = false;
    settings.threads = 1;
    return settings;
}

static size_t pull_all(DqRestorer *restorer, float *output, size_t pulled, size_t frames)
{
    size_t count;
    g_assert_cmpint(dq_restorer_pull(restorer, output + pulled * CHANNELS, frames - pulled, &count),
                    ==, DQ_OK);
    return pulled + count;
}

/* Pushes `block` frames at a time, and checks the latency all along. The result is to be freed. */
static float *stream(const DqSettings *settings, const float *input, size_t frames, size_t block)
{
    DqRestorer *restorer;
    g_assert_cmpint(dq_restorer_create(&restorer, settings, NULL), ==, DQ_OK);
    const size_t latency = dq_restorer_latency(restorer);
    g_assert_cmpfloat((double)latency, <, dq_settings_latency(settings) * RATE);

    float *output = g_malloc_n(frames, CHANNELS * sizeof(float));
    size_t pushed = 0, pulled = 0;
    while (pushed < frames) {
        pushed +=
            dq_restorer_push(restorer, input + pushed * CHANNELS, MIN(block, frames - pushed));
        pulled = pull_all(restorer, output, pulled, frames);
        g_assert_cmpuint(pushed - pulled, <=, latency);
    }
    dq_restorer_drain(restorer);
    g_assert_cmpuint(pull_all(restorer, output, pulled, frames), ==, frames);
    dq_restorer_destroy(restorer);
    return output;
}

static double gain_db(const DqSettings *settings, const float *input)
{
    g_autofree float *output = stream(settings, input, FRAMES, FRAMES);
    return snr_db(clean, output, SAMPLES) - snr_db(clean, input, SAMPLES);
}

static void test_declips_within_the_intervals(void)
{
    for (DqQuality quality = DQ_QUALITY_LIVE; quality <= DQ_QUALITY_BEST; quality++) {
        const DqSettings settings = settings_for(DQ_METHOD_FISTA, quality);
        g_autofree float *output = stream(&settings, clipped, FRAMES, FRAMES);
        for (size_t i = 0; i < SAMPLES; i++)
            if (fabsf(clipped[i]) == RAIL)
                g_assert_cmpfloat(output[i] / clipped[i], >=, 1);
            else if (fabsf(clipped[i]) < 0.999F * RAIL)
                g_assert_cmpfloat(output[i], ==, clipped[i]);
        const double gain = snr_db(clean, output, SAMPLES) - snr_db(clean, clipped, SAMPLES);
        g_test_message("quality %d gains %.1f dB", quality, gain);
        g_assert_cmpfloat(gain, >, 5);
    }
}

static void test_dequantizes(void)
{
    g_autofree float *coarse = g_new(float, SAMPLES);
    for (size_t i = 0; i < SAMPLES; i++)
        coarse[i] = roundf(clean[i] * 8) / 8;
    DqSettings settings = settings_for(DQ_METHOD_FISTA, DQ_QUALITY_BALANCED);
    settings.declip = false;
    settings.bit_depth = 4;
    settings.quantizer = DQ_QUANTIZER_MID_TREAD;
    const double gain = gain_db(&settings, coarse);
    g_test_message("gains %.1f dB", gain);
    g_assert_cmpfloat(gain, >, 2);
}

static void test_lambda_iterations_and_momentum_count(void)
{
    DqSettings settings = settings_for(DQ_METHOD_FISTA, DQ_QUALITY_BALANCED);
    settings.lambda = 0.02;
    settings.iterations = 40;
    const double fista = gain_db(&settings, clipped);
    settings.method = DQ_METHOD_ISTA;
    const double ista = gain_db(&settings, clipped);
    g_assert_cmpfloat(fista, >, ista + 1);

    settings.iterations = 10;
    g_assert_cmpfloat(gain_db(&settings, clipped), <, ista - 1);
    settings.iterations = 40;
    settings.lambda = 0.002;
    g_assert_cmpfloat(gain_db(&settings, clipped), <, ista - 1);
}

/* Long enough to pass the look-ahead at every quality, with detected rails and a clean gap. */
static void test_same_for_any_block_and_threads(void)
{
    for (DqQuality quality = DQ_QUALITY_LIVE; quality <= DQ_QUALITY_BEST; quality++) {
        DqSettings settings = settings_for(DQ_METHOD_FISTA, quality);
        settings.clip_level = 0;
        settings.iterations = 4;
        const size_t samples = (size_t)((dq_settings_latency(&settings) + 2) * RATE) * CHANNELS;
        g_autofree float *input = g_new(float, samples);
        for (size_t i = 0; i < samples; i++)
            input[i] = i / (SAMPLES / 4) == 2 ? 0.1F * clean[i] : clipped[i % SAMPLES];

        const size_t frames = samples / CHANNELS;
        g_autofree float *whole = stream(&settings, input, frames, frames);
        settings.threads = 3;
        g_autofree float *pieces = stream(&settings, input, frames, 37);
        g_assert_cmpmem(whole, samples * sizeof(float), pieces, samples * sizeof(float));
        g_assert_true(isfinite(snr_db(input, whole, samples)));
    }
}

/* A stretch that fits one segment is one problem. */
static void compare_with_sparse_api(DqMethod method, DqAlgorithm algorithm)
{
    enum {
        WINDOW = 256,
        LENGTH = 7 * WINDOW
    };
    DqSettings settings = settings_for(method, DQ_QUALITY_BALANCED);
    DqSparseOptions options = paper_options(algorithm);
    settings.window_ms = 1000.0 * WINDOW / RATE;
    settings.lambda = options.lambda = 0.03;
    settings.iterations = options.iterations = 25;
    g_autofree float *output = stream(&settings, clipped, LENGTH, LENGTH);

    g_autoptr(DqDictionary) dictionary = NULL;
    g_assert_cmpint(dq_dictionary_create_stft(&dictionary, LENGTH, WINDOW, NULL), ==, DQ_OK);
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    g_autoptr(Trial) trial = trial_new(random, dictionary, 1);
    for (size_t i = 0; i < LENGTH; i++)
        trial->clean[i] = clean[i * CHANNELS];
    trial_clip(trial, RAIL);
    trial_solve(trial, &options);
    for (size_t i = 0; i < LENGTH; i++)
        g_assert_cmpfloat_with_epsilon(
            output[i * CHANNELS],
            CLAMP(trial->restored[i], trial->intervals.low[i], trial->intervals.high[i]), 1e-3);
}

static void test_runs_the_sparse_apis_iteration(void)
{
    compare_with_sparse_api(DQ_METHOD_FISTA, DQ_ALGORITHM_FISTA);
    compare_with_sparse_api(DQ_METHOD_ISTA, DQ_ALGORITHM_ISTA);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    make_chords();
    g_test_add_func("/declips-within-the-intervals", test_declips_within_the_intervals);
    g_test_add_func("/dequantizes", test_dequantizes);
    g_test_add_func("/lambda-iterations-and-momentum-count",
                    test_lambda_iterations_and_momentum_count);
    g_test_add_func("/same-for-any-block-and-threads", test_same_for_any_block_and_threads);
    g_test_add_func("/runs-the-sparse-apis-iteration", test_runs_the_sparse_apis_iteration);
    return g_test_run();
}
