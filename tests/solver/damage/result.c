/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "result.h"

#include <math.h>
#include <string.h>

void result_clear(Result *result)
{
    g_free(result->restored);
}

double error_db(const Scene *scene, const float *samples)
{
    double error = 0;
    for (size_t i = 0; i < scene->count; i++)
        error += pow(scene->clean[i] - samples[i], 2);
    return 10 * log10(error);
}

DqSettings plain_settings(const Scene *scene)
{
    DqSettings settings;
    dq_settings_default(&settings, scene->rate, 1);
    settings.limiter = false;
    settings.threads = 1;
    return settings;
}

Result restore_with(const Scene *scene, const DqSettings *settings, size_t chunk)
{
    Result result = {.restored = g_new(float, scene->count)};
    DqRestorer *restorer = NULL;
    g_assert_cmpint(dq_restorer_create(&restorer, settings, NULL), ==, DQ_OK);
    for (size_t pushed = 0, pulled = 0, made = 0; pulled < scene->count; pulled += made) {
        pushed +=
            dq_restorer_push(restorer, scene->damaged + pushed, MIN(chunk, scene->count - pushed));
        if (pushed == scene->count)
            dq_restorer_drain(restorer);
        dq_restorer_pull(restorer, result.restored + pulled, scene->count - pulled, &made);
    }
    dq_restorer_diagnosis(restorer, 0, &result.found);
    dq_restorer_statistics(restorer, &result.statistics);
    dq_restorer_destroy(restorer);
    result.gain_db = error_db(scene, scene->damaged) - error_db(scene, result.restored);
    g_test_message("%u Hz: %.2f dB", scene->rate, result.gain_db);
    return result;
}

Result restore(const Scene *scene)
{
    const DqSettings settings = plain_settings(scene);
    return restore_with(scene, &settings, SIZE_MAX);
}

void assert_untouched(const Scene *scene, const Result *result)
{
    g_assert_true(memcmp(result->restored, scene->damaged, scene->count * sizeof(float)) == 0);
    g_assert_cmpuint(result->statistics.clipped_samples + result->statistics.quantized_samples, ==,
                     0);
}

void store_in_16_bits(Scene *scene)
{
    scene_quantize(scene, 16, DQ_QUANTIZER_MID_TREAD, false);
}
