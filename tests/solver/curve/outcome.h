/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the public API makes of a clip, and says about it. */
#ifndef DQ_TESTS_CURVE_OUTCOME_H
#define DQ_TESTS_CURVE_OUTCOME_H

#include "../damage/equipment.h"
#include "../stream/clip.h"

typedef struct Outcome {
    float *restored;
    double gain_db;
    DqDiagnosis found; /* In the first channel. */
    DqStatistics statistics;
} Outcome;

/* Streams the clip in pieces whose sizes follow from `seed`. */
Outcome outcome_of(const Clip *clip, const DqSettings *settings, guint32 seed);

void outcome_clear(Outcome *outcome);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Outcome, outcome_clear)

void assert_same_samples(const float *one, const float *other, size_t count);

/* Whatever the pieces and the threads. */
void assert_repeatable(const Clip *clip, DqSettings settings, const Outcome *outcome);

/* Speech for an odd seed, music for an even one. */
Scene *scene_by_turns(unsigned rate, double peak, guint32 seed);

typedef enum Wave {
    WAVE_SINE,
    WAVE_TRIANGLE,
    WAVE_SAWTOOTH,
    WAVE_SQUARE,
    WAVE_PULSE,
    WAVE_NOISE,
    WAVES,
} Wave;

/* Half a second at full scale, undamaged. */
Scene *scene_wave(Wave wave, unsigned rate, double hertz, guint32 seed);

#endif
