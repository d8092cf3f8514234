/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "experiment.h"

#include <math.h>

static float gaussian(GRand *random)
{
    const double radius = sqrt(-2 * log(1 - g_rand_double(random)));
    return (float)(radius * cos(2 * G_PI * g_rand_double(random)));
}

float *gaussians(GRand *random, size_t count)
{
    float *values = g_new0(float, count);
    for (size_t i = 0; i < count; i++)
        values[i] = gaussian(random);
    return values;
}

static void require(DqStatus status, const DqError *error)
{
    if (status != DQ_OK)
        g_error("%s", error->message);
}

DqDictionary *gaussian_dictionary(GRand *random, size_t samples, size_t atoms)
{
    float *matrix = gaussians(random, samples * atoms);
    for (float *atom = matrix; atom < matrix + samples * atoms; atom += samples) {
        double norm = 0;
        for (size_t i = 0; i < samples; i++)
            norm = hypot(norm, atom[i]);
        for (size_t i = 0; i < samples; i++)
            atom[i] /= (float)norm;
    }
    DqDictionary *dictionary;
    DqError error;
    require(dq_dictionary_create_dense(&dictionary, matrix, samples, atoms, &error), &error);
    g_free(matrix);
    return dictionary;
}

Trial *trial_new(GRand *random, DqDictionary *dictionary, size_t sparsity)
{
    const size_t samples = dq_dictionary_samples(dictionary);
    const size_t count = dq_dictionary_coefficients(dictionary);
    Trial *trial = g_new(Trial, 1);
    *trial = (Trial){
        .dictionary = dictionary,
        .samples = samples,
        .count = count,
        .clean = g_new0(float, samples),
        .observed = g_new0(float, samples),
        .intervals = {samples, g_new0(float, samples), g_new0(float, samples)},
        .coefficients = g_new0(float, count),
        .restored = g_new0(float, samples),
    };

    float *sparse = g_new0(float, count);
    for (size_t chosen = 0; chosen < sparsity;) {
        float *coefficient = &sparse[g_rand_int_range(random, 0, (gint32)count)];
        chosen += *coefficient == 0;
        *coefficient = gaussian(random);
    }
    dq_dictionary_synthesize(dictionary, sparse, trial->clean);
    g_free(sparse);
    float peak = 0;
    for (size_t i = 0; i < samples; i++)
        peak = fmaxf(peak, fabsf(trial->clean[i]));
    for (size_t i = 0; i < samples; i++)
        trial->clean[i] /= peak;
    return trial;
}

void trial_free(Trial *trial)
{
    g_free(trial->clean);
    g_free(trial->observed);
    g_free(trial->intervals.low);
    g_free(trial->intervals.high);
    g_free(trial->coefficients);
    g_free(trial->restored);
    g_free(trial);
}

void trial_clip(Trial *trial, double level)
{
    const float rail = (float)level;
    for (size_t i = 0; i < trial->samples; i++)
        trial->observed[i] = CLAMP(trial->clean[i], -rail, rail);
    DqError error;
    require(dq_intervals_exact(&trial->intervals, trial->observed, &error), &error);
    require(dq_intervals_clip(&trial->intervals, -rail, rail, &error), &error);
}

void trial_quantize(Trial *trial, double bits)
{
    const double step = exp2(1 - bits), top = 1 - step / 2;
    for (size_t i = 0; i < trial->samples; i++)
        trial->observed[i] = (float)fmin(step * (floor(trial->clean[i] / step) + 0.5), top);
    DqError error;
    require(dq_intervals_uniform(&trial->intervals, trial->observed, step, &error), &error);
}

DqSparseOptions paper_options(DqAlgorithm algorithm)
{
    DqSparseOptions options;
    dq_sparse_options_default(&options);
    options.algorithm = algorithm;
    return options;
}

DqSparseReport trial_solve(Trial *trial, const DqSparseOptions *options)
{
    DqSparseReport report;
    DqError error;
    require(dq_sparse_solve(trial->dictionary, &trial->intervals, options, trial->coefficients,
                            trial->count, trial->restored, &report, &error),
            &error);
    return report;
}

double snr_db(const float *clean, const float *other, size_t count)
{
    double signal = 0, noise = 0;
    for (size_t i = 0; i < count; i++) {
        signal += (double)clean[i] * clean[i];
        noise += pow((double)clean[i] - other[i], 2);
    }
    return 10 * log10(signal / noise);
}
