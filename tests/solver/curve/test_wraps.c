/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Overflows, restored through the public API with no hint. */
#include "outcome.h"

#include <math.h>

static const unsigned RATES[] = {16000, 22050, 44100, 48000, 96000};

/* Rounds the original to `bits`, or not at all for 0, and lets the damaged copy overflow at 1. */
static void wrap(Scene *scene, int bits)
{
    for (size_t i = 0; i < scene->count; i++) {
        if (bits)
            scene->clean[i] = (float)ldexp(round(ldexp(scene->clean[i], bits - 1)), 1 - bits);
        scene->damaged[i] = (float)(scene->clean[i] - 2 * floor((scene->clean[i] + 1.0) / 2));
    }
}

static Clip *wrapped_clip(unsigned rate, double peak, int bits, guint32 seed)
{
    Scene *scene = scene_by_turns(rate, peak, seed);
    wrap(scene, bits);
    return clip_of(&scene, 1);
}

static size_t count_damaged(const Clip *clip)
{
    size_t damaged = 0;
    for (size_t i = 0; i < clip->samples; i++)
        damaged += clip->damaged[i] != clip->clean[i];
    return damaged;
}

static void integers_come_back_exactly_at_every_quality(void)
{
    g_autoptr(Clip) clip = wrapped_clip(48000, 1.6, 16, 1);
    for (DqQuality quality = DQ_QUALITY_LIVE; quality <= DQ_QUALITY_BEST; quality++) {
        const DqSettings settings = clip_settings(clip, quality);
        g_auto(Outcome) outcome = outcome_of(clip, &settings, quality);
        for (size_t i = 0; i < clip->samples; i++)
            g_assert_cmpfloat(outcome.restored[i], ==, clip->clean[i]);
        g_assert_cmpfloat(outcome.found.wrap_level, ==, 1);
        g_assert_cmpuint(outcome.statistics.wrapped_samples, ==, count_damaged(clip));
        g_assert_cmpuint(outcome.statistics.clipped_samples, ==, 0);
    }
}

static void any_word_length_depth_and_later_gain(void)
{
    const int word_lengths[] = {0, 8, 12, 16, 24};
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    for (guint32 seed = 0; seed < 12; seed++) {
        const unsigned rate = RATES[g_rand_int_range(random, 0, G_N_ELEMENTS(RATES))];
        Scene *scene = scene_by_turns(rate, g_rand_double_range(random, 1.2, 3), seed);
        wrap(scene, word_lengths[seed % G_N_ELEMENTS(word_lengths)]);
        const double level = exp2(g_rand_double_range(random, -4, 1));
        scene_gain(scene, level, 0);
        g_autoptr(Clip) clip = clip_of(&scene, 1);

        DqSettings settings = clip_settings(clip, DQ_QUALITY_BALANCED);
        settings.dequantize = false;
        g_auto(Outcome) outcome = outcome_of(clip, &settings, seed);
        g_assert_cmpfloat(outcome.gain_db, >, 40);
        g_assert_cmpfloat_with_epsilon(outcome.found.wrap_level / level, 1, 0.01);
        for (size_t i = 0; i < clip->samples; i++)
            if (clip->damaged[i] == clip->clean[i])
                g_assert_cmpfloat(outcome.restored[i], ==, clip->clean[i]);
    }
}

static void tones_that_wrap_many_times(void)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(2);
    for (guint32 seed = 0; seed < 6; seed++) {
        Scene *scene = scene_wave(WAVE_SINE, 44100, g_rand_double_range(random, 50, 700), seed);
        scene_gain(scene, g_rand_double_range(random, 3, 7), 0);
        wrap(scene, 16);
        g_autoptr(Clip) clip = clip_of(&scene, 1);
        const DqSettings settings = clip_settings(clip, DQ_QUALITY_BALANCED);
        g_assert_cmpfloat(clip_gain_with(clip, &settings), >, 40);
    }
}

/* The noise is beyond repair, and leaves a pattern of false turns that a tone could carry on. */
static void the_count_recovers_after_loud_noise(void)
{
    for (guint32 seed = 0; seed < 4; seed++) {
        Scene *scene = scene_wave(WAVE_SINE, 44100, 900, seed);
        for (size_t i = 0; i < scene->count; i++) {
            const double time = (double)i / scene->rate;
            const double noise = time > 0.15 && time < 0.2 ? 1 + seed % 2 : 0.002;
            scene->clean[i] = (float)(6 * fmin(10 * time, 1) * scene->clean[i] +
                                      g_rand_double_range(scene->random, -noise, noise));
        }
        wrap(scene, 16);
        g_autoptr(Clip) clip = clip_of(&scene, 1);
        const DqSettings settings = clip_settings(clip, DQ_QUALITY_BALANCED);
        g_autofree float *restored = clip_restore(clip, &settings);
        for (size_t i = 3 * clip->rate / 10; i < clip->samples; i++)
            g_assert_cmpfloat(restored[i], ==, clip->clean[i]);
    }
}

static void each_channel_is_judged_alone(void)
{
    Scene *scenes[] = {scene_music(44100, 1, 2, 1), scene_wave(WAVE_SAWTOOTH, 44100, 110, 2)};
    wrap(scenes[0], 16);
    scenes[0]->count = scenes[1]->count;
    g_autoptr(Clip) clip = clip_of(scenes, 2);
    const DqSettings settings = clip_settings(clip, DQ_QUALITY_BALANCED);
    g_auto(Outcome) outcome = outcome_of(clip, &settings, 0);
    g_assert_cmpuint(outcome.statistics.wrapped_samples, >, 0);
    for (size_t i = 0; i < clip->samples; i++)
        g_assert_cmpfloat(outcome.restored[i], ==, clip->clean[i]);
    assert_repeatable(clip, settings, &outcome);
}

static void missing_samples_do_not_derail_the_count(void)
{
    g_autoptr(Clip) clip = wrapped_clip(44100, 2, 16, 4);
    for (size_t i = 500; i < clip->samples; i += 1009)
        clip->damaged[i] = NAN;
    const DqSettings settings = clip_settings(clip, DQ_QUALITY_BALANCED);
    g_assert_cmpfloat(clip_gain_with(clip, &settings), >, 40);
}

static void waves_and_noise_are_not_wraps(void)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(3);
    for (guint32 seed = 0; seed < 5 * WAVES; seed++) {
        const unsigned rate = RATES[seed / WAVES];
        Scene *scene =
            scene_wave(seed % WAVES, rate, exp2(g_rand_double_range(random, 5, 12)), seed);
        g_autoptr(Clip) clip = clip_of(&scene, 1);
        const DqSettings settings = clip_settings(clip, seed / WAVES % 2);
        g_auto(Outcome) outcome = outcome_of(clip, &settings, seed);
        g_assert_cmpuint(outcome.statistics.wrapped_samples, ==, 0);
        g_assert_cmpfloat(outcome.found.wrap_level, ==, 0);
    }
}

static void declip_off_keeps_wraps(void)
{
    g_autoptr(Clip) clip = wrapped_clip(44100, 2, 16, 0);
    DqSettings settings = clip_settings(clip, DQ_QUALITY_BALANCED);
    settings.declip = false;
    g_autofree float *restored = clip_restore(clip, &settings);
    assert_same_samples(restored, clip->damaged, clip->samples);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/wraps/exact", integers_come_back_exactly_at_every_quality);
    g_test_add_func("/wraps/any-kind", any_word_length_depth_and_later_gain);
    g_test_add_func("/wraps/many-times", tones_that_wrap_many_times);
    g_test_add_func("/wraps/recovers", the_count_recovers_after_loud_noise);
    g_test_add_func("/wraps/channels", each_channel_is_judged_alone);
    g_test_add_func("/wraps/missing", missing_samples_do_not_derail_the_count);
    g_test_add_func("/wraps/waves", waves_and_noise_are_not_wraps);
    g_test_add_func("/wraps/declip-off", declip_off_keeps_wraps);
    return g_test_run();
}
