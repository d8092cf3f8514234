/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "sparse/dictionary.h"

#include "errors.h"
#include "sparse/probe.h"
#include "sparse/vectors.h"

#include <float.h>
#include <glib.h>
#include <string.h>

#define MAX_FLOATS ((size_t)(DQ_MEMORY_LIMIT / sizeof(float)))

bool dq_reserved_is_zero(const uint64_t *reserved, size_t count)
{
    uint64_t bits = 0;
    for (size_t i = 0; i < count; i++)
        bits |= reserved[i];
    return bits == 0;
}

static DqStatus no_memory(DqError *error)
{
    return dq_fail(error, DQ_ERROR_NO_MEMORY, "There is no memory for the dictionary.");
}

/* In double, where the product of two sizes cannot wrap. */
static DqStatus check_size(const char *what, double floats, DqError *error)
{
    if (floats == 0)
        return dq_fail(error, DQ_ERROR_ARGUMENT, "The size of the %s is 0.", what);
    if (floats > (double)MAX_FLOATS)
        return dq_fail(error, DQ_ERROR_TOO_LARGE,
                       "The size of the %s is %.0f floats, and the limit is %zu.", what, floats,
                       MAX_FLOATS);
    return DQ_OK;
}

static DqStatus build_dense(DqDictionary *dictionary, const float *matrix, size_t samples,
                            size_t atoms, DqError *error)
{
    const DqStatus status = check_size("matrix", (double)samples * (double)atoms, error);
    if (status != DQ_OK)
        return status;
    if (!matrix)
        return dq_fail(error, DQ_ERROR_ARGUMENT, "No matrix was given.");
    const size_t count = samples * atoms, bad = dq_first_not_finite(matrix, count);
    if (bad < count)
        return dq_fail(error, DQ_ERROR_ARGUMENT, "Sample %zu of atom %zu is not finite.",
                       bad % samples, bad / samples);

    dictionary->matrix = (DqMatrix){samples, atoms, DQ_TAKE(&dictionary->memory, float, count)};
    if (!dictionary->matrix.values)
        return no_memory(error);
    memcpy(dictionary->matrix.values, matrix, count * sizeof(float));
    dictionary->atoms = dq_matrix_atoms(&dictionary->matrix);
    return dq_probe(&dictionary->atoms, error);
}

static DqStatus build_stft(DqDictionary *dictionary, size_t samples, size_t window, DqError *error)
{
    G_STATIC_ASSERT(DQ_STFT_WINDOW_MULTIPLE % (2 * DQ_KERNEL_MULTIPLE) == 0);
    DqStatus status = check_size("signal", (double)samples, error);
    if (status == DQ_OK)
        status = check_size("window", (double)window, error);
    if (status != DQ_OK)
        return status;
    if (window % DQ_STFT_WINDOW_MULTIPLE)
        return dq_fail(error, DQ_ERROR_ARGUMENT, "window is %zu, but must be a multiple of %d.",
                       window, DQ_STFT_WINDOW_MULTIPLE);
    status = check_size("coefficients", (double)dq_stft_coefficients(samples, window / 2), error);
    if (status != DQ_OK)
        return status;

    if (!dq_transform_init(&dictionary->transform, window / 2))
        return no_memory(error);
    dq_stft_init(&dictionary->stft, &dictionary->memory, &dictionary->transform);
    dictionary->atoms = dq_stft_atoms(&dictionary->stft, samples);
    return dictionary->memory.failed ? no_memory(error) : DQ_OK;
}

static DqStatus build_custom(DqDictionary *dictionary, const DqOperator *custom, DqError *error)
{
    if (!custom || !custom->synthesize || !custom->analyze)
        return dq_fail(error, DQ_ERROR_ARGUMENT, "Both synthesize and analyze must be given.");
    if (!dq_reserved_is_zero(custom->reserved, G_N_ELEMENTS(custom->reserved)))
        return dq_fail(error, DQ_ERROR_ARGUMENT,
                       "The operator did not start as all zeros, or comes from a later release.");
    DqStatus status = check_size("signal", (double)custom->samples, error);
    if (status == DQ_OK)
        status = check_size("coefficients", (double)custom->coefficients, error);
    if (status != DQ_OK)
        return status;
    if (custom->paired && custom->coefficients % 2)
        return dq_fail(error, DQ_ERROR_ARGUMENT, "coefficients is %zu, but must be even if paired.",
                       custom->coefficients);
    if (!(custom->lipschitz >= 0 && custom->lipschitz <= FLT_MAX))
        return dq_fail(error, DQ_ERROR_ARGUMENT, "lipschitz is %g, but must be from 0 to %g.",
                       custom->lipschitz, FLT_MAX);

    dictionary->atoms = (DqAtoms){
        .samples = custom->samples,
        .coefficients = custom->coefficients,
        .paired = custom->paired,
        .lipschitz = custom->lipschitz,
        .synthesize = custom->synthesize,
        .analyze = custom->analyze,
        .context = custom->context,
    };
    return dq_probe(&dictionary->atoms, error);
}

/* Stores an empty dictionary, or fills in `*status` and returns false. */
static bool begin(DqDictionary **dictionary, DqStatus *status, DqError *error)
{
    if (!dictionary) {
        *status = dq_fail(error, DQ_ERROR_ARGUMENT, "No place for the dictionary was given.");
        return false;
    }
    *dictionary = g_try_new0(DqDictionary, 1);
    *status = *dictionary ? DQ_OK : no_memory(error);
    return *dictionary != NULL;
}

static DqStatus finish(DqDictionary **dictionary, DqStatus status)
{
    if (status != DQ_OK)
        g_clear_pointer(dictionary, dq_dictionary_destroy);
    return status;
}

DqStatus dq_dictionary_create_dense(DqDictionary **dictionary, const float *matrix, size_t samples,
                                    size_t atoms, DqError *error)
{
    DqStatus status;
    if (!begin(dictionary, &status, error))
        return status;
    return finish(dictionary, build_dense(*dictionary, matrix, samples, atoms, error));
}

DqStatus dq_dictionary_create_stft(DqDictionary **dictionary, size_t samples, size_t window,
                                   DqError *error)
{
    DqStatus status;
    if (!begin(dictionary, &status, error))
        return status;
    return finish(dictionary, build_stft(*dictionary, samples, window, error));
}

DqStatus dq_dictionary_create_custom(DqDictionary **dictionary, const DqOperator *custom,
                                     DqError *error)
{
    DqStatus status;
    if (!begin(dictionary, &status, error))
        return status;
    return finish(dictionary, build_custom(*dictionary, custom, error));
}

void dq_dictionary_destroy(DqDictionary *dictionary)
{
    if (!dictionary)
        return;
    dq_gram_clear(&dictionary->gram);
    dq_transform_clear(&dictionary->transform);
    dq_arena_free(&dictionary->memory);
    g_free(dictionary);
}

size_t dq_dictionary_samples(const DqDictionary *dictionary)
{
    return dictionary->atoms.samples;
}

size_t dq_dictionary_coefficients(const DqDictionary *dictionary)
{
    return dictionary->atoms.coefficients;
}

double dq_dictionary_lipschitz(const DqDictionary *dictionary)
{
    return dictionary->atoms.lipschitz;
}

void dq_dictionary_synthesize(DqDictionary *dictionary, const float *coefficients, float *signal)
{
    dictionary->atoms.synthesize(dictionary->atoms.context, coefficients, signal);
}

void dq_dictionary_analyze(DqDictionary *dictionary, const float *signal, float *coefficients)
{
    dictionary->atoms.analyze(dictionary->atoms.context, signal, coefficients);
}
