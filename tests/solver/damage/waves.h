/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Test signals, and other sounds that a synthesizer makes. */
#ifndef DQ_TESTS_DAMAGE_WAVES_H
#define DQ_TESTS_DAMAGE_WAVES_H

#include "scene.h"

typedef enum Wave {
    SINE,
    SQUARE,
    SMOOTH_SQUARE,
    TRIANGLE,
    SAWTOOTH,
    CLICKS,
    DRUM,
    SWEEP,
    NOISE,
    PULSE,
    APPLAUSE,
    DC,
    WAVES
} Wave;

extern const char *const WAVE_NAMES[WAVES];

/* With a peak of about `level`. */
Scene *scene_wave(Wave wave, unsigned rate, double seconds, double pitch, double level,
                  guint32 seed);

/* Fades the original and the damaged audio in and out, each in `seconds`. */
void scene_fade(Scene *scene, double seconds);

#endif
