/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "outcome.h"

#include <math.h>

Outcome outcome_of(const Clip *clip, const DqSettings *settings, guint32 seed)
{
    g_autoptr(DqRestorer) restorer = restorer_new(settings);
    g_autoptr(GRand) random = g_rand_new_with_seed(seed);
    Outcome outcome = {.restored = clip_stream(clip, restorer, random)};
    outcome.gain_db = clip_gain(clip, outcome.restored);
    g_assert_cmpint(dq_restorer_diagnosis(restorer, 0, &outcome.found), ==, DQ_OK);
    dq_restorer_statistics(restorer, &outcome.statistics);
    return outcome;
}

void outcome_clear(Outcome *outcome)
{
    g_free(outcome->restored);
}

void assert_same_samples(const float *one, const float *other, size_t count)
{
    g_assert_cmpmem(one, count * sizeof(float), other, count * sizeof(float));
}

void assert_repeatable(const Clip *clip, DqSettings settings, const Outcome *outcome)
{
    settings.threads = 2;
    g_autofree float *at_once = clip_restore(clip, &settings);
    assert_same_samples(outcome->restored, at_once, clip->samples);
}

Scene *scene_by_turns(unsigned rate, double peak, guint32 seed)
{
    return seed % 2 ? scene_speech(rate, peak, seed / 2) : scene_music(rate, 1, peak, seed);
}

static double wave_at(Wave wave, double phase, GRand *random)
{
    switch (wave) {
    case WAVE_SINE:
        return sin(2 * G_PI * phase);
    case WAVE_TRIANGLE:
        return 4 * fabs(phase - 0.5) - 1;
    case WAVE_SAWTOOTH:
        return 2 * phase - 1;
    case WAVE_SQUARE:
        return phase < 0.5 ? 1 : -1;
    case WAVE_PULSE:
        return phase < 0.1 ? 1 : -1;
    default:
        return g_rand_double_range(random, -1, 1);
    }
}

Scene *scene_wave(Wave wave, unsigned rate, double hertz, guint32 seed)
{
    Scene *scene = scene_silence(rate, 0.5, seed);
    for (size_t i = 0; i < scene->count; i++) {
        const double phase = fmod(hertz * (double)i / rate, 1);
        scene->clean[i] = scene->damaged[i] = (float)wave_at(wave, phase, scene->random);
    }
    return scene;
}
