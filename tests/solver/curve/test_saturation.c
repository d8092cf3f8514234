/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Soft curves, restored through the public API, which is told to look but not for what. */
#include "outcome.h"

#include <math.h>

/* Rising, and through zero with a slope of 1. */
typedef double Curve(double);

static double algebraic(double x)
{
    return x / hypot(1, x);
}

static double exponential(double x)
{
    return copysign(1 - exp(-fabs(x)), x);
}

static double cubic(double x)
{
    x = CLAMP(x, -1.5, 1.5);
    return x - 4 * x * x * x / 27;
}

static double knee(double x)
{
    return fabs(x) < 0.5 ? x : copysign(0.5 + 0.5 * tanh(2 * fabs(x) - 1), x);
}

static double biased(double x)
{
    return (tanh(x - 0.25) + tanh(0.25)) * pow(cosh(0.25), 2);
}

static double one_sided(double x)
{
    return x < 0 ? tanh(x) : x;
}

static Curve *const CURVES[] = {tanh, atan, algebraic, exponential, cubic, knee, biased, one_sided};

/* Drives a scene through the curve, and then turns both copies down by `level`. */
static Scene *saturate(Scene *scene, Curve *curve, double level)
{
    for (size_t i = 0; i < scene->count; i++)
        scene->damaged[i] = (float)curve(scene->clean[i]);
    scene_gain(scene, level, 0);
    return scene;
}

static Clip *tanh_clip(unsigned rate, double drive, guint32 seed)
{
    Scene *scene = saturate(scene_by_turns(rate, drive, seed), tanh, 0.5);
    return clip_of(&scene, 1);
}

static DqSettings looking(const Clip *clip, DqQuality quality)
{
    DqSettings settings = clip_settings(clip, quality);
    settings.desaturate = true;
    return settings;
}

static void assert_looking_changes_nothing(Scene *scene)
{
    g_autoptr(Clip) clip = clip_of(&scene, 1);
    DqSettings settings = looking(clip, DQ_QUALITY_BALANCED);
    settings.iterations = 20;
    g_auto(Outcome) outcome = outcome_of(clip, &settings, 0);
    g_assert_cmpfloat(outcome.found.saturation_db, ==, 0);
    settings.desaturate = false;
    g_autofree float *otherwise = clip_restore(clip, &settings);
    assert_same_samples(outcome.restored, otherwise, clip->samples);
}

static void only_when_asked_and_at_every_quality(void)
{
    const double drive = 2;
    g_autoptr(Clip) clip = tanh_clip(16000, drive, 0);
    const DqSettings unasked = clip_settings(clip, DQ_QUALITY_BALANCED);
    g_autofree float *kept = clip_restore(clip, &unasked);
    assert_same_samples(kept, clip->damaged, clip->samples);

    for (DqQuality quality = DQ_QUALITY_LIVE; quality <= DQ_QUALITY_BEST; quality++) {
        const DqSettings settings = looking(clip, quality);
        g_auto(Outcome) outcome = outcome_of(clip, &settings, quality);
        g_assert_cmpfloat(outcome.gain_db, >, quality == DQ_QUALITY_LIVE ? 10 : 20);
        g_assert_cmpfloat_with_epsilon(outcome.found.saturation_db, 20 * log10(drive / tanh(drive)),
                                       1);
        g_assert_cmpuint(outcome.statistics.desaturated_samples, >, clip->samples / 2);
    }
}

static void any_curve_drive_rate_and_later_gain(void)
{
    const unsigned rates[] = {8000, 16000, 22050, 48000};
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    for (guint32 seed = 0; seed < 2 * G_N_ELEMENTS(CURVES); seed++) {
        const unsigned rate = rates[g_rand_int_range(random, 0, G_N_ELEMENTS(rates))];
        Scene *scene = scene_by_turns(rate, g_rand_double_range(random, 1.7, 3.5), seed);
        saturate(scene, CURVES[seed / 2], g_rand_double_range(random, 0.1, 0.28));
        if (g_rand_boolean(random))
            scene_quantize(scene, 16, DQ_QUANTIZER_MID_TREAD, false);
        g_autoptr(Clip) clip = clip_of(&scene, 1);
        DqSettings settings = looking(clip, DQ_QUALITY_BALANCED);
        settings.iterations = 60;
        g_assert_cmpfloat(clip_gain_with(clip, &settings), >, 6);
    }
}

/* Most of its spectrum is the rounding that came after the curve. */
static void oversampled_audio(void)
{
    Scene *scene = scene_music(16000, 1, 2, 2);
    scene_process(scene, "anull", 96000);
    scene_quantize(saturate(scene, tanh, 0.7), 16, DQ_QUANTIZER_MID_TREAD, false);
    g_autoptr(Clip) clip = clip_of(&scene, 1);
    DqSettings settings = looking(clip, DQ_QUALITY_BALANCED);
    settings.iterations = 20;
    g_assert_cmpfloat(clip_gain_with(clip, &settings), >, 20);
}

static void each_channel_is_judged_alone(void)
{
    Scene *scenes[] = {saturate(scene_music(16000, 1, 3, 1), tanh, 0.5),
                       scene_music(16000, 1, 0.5, 2)};
    scenes[0]->damaged[9000] = NAN;
    g_autoptr(Clip) clip = clip_of(scenes, 2);
    const DqSettings settings = looking(clip, DQ_QUALITY_BALANCED);
    g_auto(Outcome) outcome = outcome_of(clip, &settings, 0);
    g_assert_cmpfloat(outcome.gain_db, >, 15);
    for (size_t i = 1; i < clip->samples; i += 2)
        g_assert_cmpfloat(outcome.restored[i], ==, clip->clean[i]);
    assert_repeatable(clip, settings, &outcome);
}

static void the_curve_ends_with_its_recording(void)
{
    Scene *scene = saturate(scene_music(16000, 1.5, 2.5, 3), tanh, 0.5);
    g_autoptr(Scene) next = scene_music(16000, 2, 0.5, 4);
    scene_append(scene, next);
    g_autoptr(Clip) clip = clip_of(&scene, 1);
    const DqSettings settings = looking(clip, DQ_QUALITY_BALANCED);
    g_auto(Outcome) outcome = outcome_of(clip, &settings, 0);
    g_assert_cmpfloat(outcome.gain_db, >, 10);
    const size_t tail = next->count - clip->rate / 4, first = clip->samples - tail;
    assert_same_samples(outcome.restored + first, clip->damaged + first, tail);
}

static void settings_for_rails_govern_the_flat_ends(void)
{
    g_autoptr(Clip) clip = tanh_clip(16000, 5, 0);
    DqSettings settings = looking(clip, DQ_QUALITY_BALANCED);
    settings.iterations = 20;
    g_auto(Outcome) unaided = outcome_of(clip, &settings, 0);
    g_assert_cmpuint(unaided.statistics.clipped_samples, >, 0);

    settings.clip_level = 0.45;
    size_t beyond = 0;
    for (size_t i = 0; i < clip->samples; i++)
        beyond += fabsf(clip->damaged[i]) >= settings.clip_level;
    g_auto(Outcome) told = outcome_of(clip, &settings, 0);
    g_assert_cmpuint(told.statistics.clipped_samples, >=, beyond);

    settings.declip = false;
    g_auto(Outcome) without = outcome_of(clip, &settings, 0);
    g_assert_cmpuint(without.statistics.clipped_samples, ==, 0);
    g_assert_cmpfloat(without.gain_db, >, 6);
}

static void clean_and_limited_audio_has_no_curve(void)
{
    for (guint32 seed = 0; seed < 8; seed++) {
        const bool limited = seed >= 4;
        Scene *scene = scene_by_turns(seed % 4 < 2 ? 16000 : 44100, limited ? 2.5 : 0.9, seed);
        if (limited)
            scene_limit(scene, 0.9);
        assert_looking_changes_nothing(scene);
    }
}

static void waves_and_noise_have_no_curve(void)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(2);
    for (guint32 seed = 0; seed < 2 * WAVES; seed++)
        assert_looking_changes_nothing(
            scene_wave(seed % WAVES, 32000, exp2(g_rand_double_range(random, 5, 12)), seed));
}

static void hard_clipping_has_no_curve(void)
{
    for (guint32 seed = 0; seed < 6; seed++) {
        Scene *scene = scene_by_turns(22050, 0.7 + 0.4 * seed, seed);
        scene_clip(scene, seed == 2 ? -INFINITY : -RAIL, RAIL);
        if (seed >= 4)
            scene_process(scene, "highpass=20:p=1", scene->rate);
        assert_looking_changes_nothing(scene);
    }
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/saturation/qualities", only_when_asked_and_at_every_quality);
    g_test_add_func("/saturation/any-kind", any_curve_drive_rate_and_later_gain);
    g_test_add_func("/saturation/oversampled", oversampled_audio);
    g_test_add_func("/saturation/channels", each_channel_is_judged_alone);
    g_test_add_func("/saturation/ends", the_curve_ends_with_its_recording);
    g_test_add_func("/saturation/flat-ends", settings_for_rails_govern_the_flat_ends);
    g_test_add_func("/saturation/clean", clean_and_limited_audio_has_no_curve);
    g_test_add_func("/saturation/waves", waves_and_noise_have_no_curve);
    g_test_add_func("/saturation/hard-clipping", hard_clipping_has_no_curve);
    return g_test_run();
}
