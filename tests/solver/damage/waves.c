/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "waves.h"

#include <math.h>

const char *const WAVE_NAMES[WAVES] = {"sine",     "square", "smooth-square", "triangle",
                                       "sawtooth", "clicks", "drum",          "sweep",
                                       "noise",    "pulse",  "applause",      "dc"};

static double wave_at(Wave wave, double cycles, double time, GRand *random)
{
    const double phase = cycles - floor(cycles);
    const double sine = sin(2 * G_PI * cycles);
    switch (wave) {
    case SINE:
        return sine;
    case SQUARE:
        return (sine > 0) - (sine < 0);
    case SMOOTH_SQUARE:
        return sine + sin(6 * G_PI * cycles) / 3 + sin(10 * G_PI * cycles) / 5;
    case TRIANGLE:
        return 4 * fabs(phase - 0.5) - 1;
    case SAWTOOTH:
        return 2 * phase - 1;
    case CLICKS:
        return phase < 0.02;
    case DRUM:
        return exp(-30 * fmod(time, 0.1)) * (0.7 * sine + g_rand_double_range(random, -0.3, 0.3));
    case SWEEP:
        return sin(2 * G_PI * cycles * (0.5 + 1.5 * time));
    case NOISE:
        return g_rand_double_range(random, -1, 1);
    case PULSE:
        return phase < 0.25 ? 1 : -1;
    case APPLAUSE:
        return exp(-700 * fmod(time * (1 + 0.3 * sin(9 * time)), 0.011)) *
               (g_rand_double(random) - g_rand_double(random));
    case DC:
    case WAVES:
        break;
    }
    return 0.3;
}

Scene *scene_wave(Wave wave, unsigned rate, double seconds, double pitch, double level,
                  guint32 seed)
{
    Scene *scene = scene_silence(rate, seconds, seed);
    for (size_t i = 0; i < scene->count; i++) {
        const double time = (double)i / rate;
        scene->clean[i] = scene->damaged[i] =
            (float)(level * wave_at(wave, pitch * time, time, scene->random));
    }
    return scene;
}

void scene_fade(Scene *scene, double seconds)
{
    for (size_t i = 0; i < scene->count; i++) {
        const double gain = fmin((double)MIN(i, scene->count - i) / (seconds * scene->rate), 1);
        scene->clean[i] = (float)(gain * scene->clean[i]);
        scene->damaged[i] = (float)(gain * scene->damaged[i]);
    }
}
