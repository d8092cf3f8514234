/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Restores scenes through the public API, and measures the gain against the original. */
#ifndef DQ_TESTS_DAMAGE_RESULT_H
#define DQ_TESTS_DAMAGE_RESULT_H

#include "scene.h"

typedef struct Result {
    float *restored;
    double gain_db;
    DqDiagnosis found;
    DqStatistics statistics;
} Result;

void result_clear(Result *result);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Result, result_clear)

/* The energy of the difference from the original. */
double error_db(const Scene *scene, const float *samples);

/* No hint, no limiter and one thread. */
DqSettings plain_settings(const Scene *scene);

/* Pushes at most `chunk` frames at a time. */
Result restore_with(const Scene *scene, const DqSettings *settings, size_t chunk);
Result restore(const Scene *scene);

void assert_untouched(const Scene *scene, const Result *result);

void store_in_16_bits(Scene *scene);

#endif
