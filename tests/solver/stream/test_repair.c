/* SPDX-License-Identifier: GPL-2.0-or-later */
/* How well the adaptive method repairs. Floors lie a little below what it reaches on this audio. */
#include "clip.h"

#include <math.h>

/* On lighter clipping they all come down to the music's noise. */
static void test_each_quality_beats_the_one_below(void)
{
    enum {
        CLIPS = 3
    };
    double below = 24;
    for (DqQuality quality = DQ_QUALITY_LIVE; quality <= DQ_QUALITY_BEST; quality++) {
        double gain = 0;
        for (guint32 seed = 1; seed <= CLIPS; seed++) {
            g_autoptr(Clip) clip = clip_music(16000, 1, 3, 4, seed);
            const DqSettings settings = clip_settings(clip, quality);
            gain += clip_gain_with(clip, &settings) / CLIPS;
        }
        g_assert_cmpfloat(gain, >, below);
        below = gain;
    }
}

static void test_beats_the_soft_threshold(void)
{
    g_autoptr(Clip) clip = clip_music(8000, 1, 2, 2, 2);
    DqSettings settings = clip_settings(clip, DQ_QUALITY_BALANCED);
    const double adaptive = clip_gain_with(clip, &settings);
    settings.method = DQ_METHOD_FISTA;
    g_assert_cmpfloat(adaptive, >, clip_gain_with(clip, &settings) + 20);
}

static void test_any_rate(void)
{
    static const unsigned rates[] = {DQ_MIN_RATE, 11025, 44100, 96000, DQ_MAX_RATE};
    for (size_t r = 0; r < G_N_ELEMENTS(rates); r++) {
        g_autoptr(Clip) clip = clip_music(rates[r], 1, 0.7, 1, 3);
        const DqSettings settings = clip_settings(clip, DQ_QUALITY_BALANCED);
        g_assert_cmpfloat(clip_gain_with(clip, &settings), >, 27);
    }
}

static void test_any_level(void)
{
    double gains[3];
    for (int i = 0; i < 3; i++) {
        Scene *scene = scene_music(8000, 1, 1.5, 4);
        scene_clip(scene, -RAIL, RAIL);
        const double level = pow(1024, i - 1);
        scene_gain(scene, level, 0);
        g_autoptr(Clip) clip = clip_of(&scene, 1);
        DqSettings settings = clip_settings(clip, DQ_QUALITY_BALANCED);
        settings.clip_level = RAIL * level;
        gains[i] = clip_gain_with(clip, &settings);
        g_assert_cmpfloat_with_epsilon(gains[i], gains[0], 0.5);
    }
    g_assert_cmpfloat(gains[0], >, 32);
}

/* The second channel is the first, turned down so far that it was not clipped. */
static void test_channels_help_each_other(void)
{
    Scene *scenes[3];
    for (int c = 0; c < 3; c++) {
        scenes[c] = scene_music(8000, 2, c == 1 ? RAIL - 0.01 : 4, 5);
        scene_clip(scenes[c], -RAIL, RAIL);
    }
    g_autoptr(Clip) pair = clip_of(scenes, 2);
    g_autoptr(Clip) alone = clip_of(scenes + 2, 1);
    const DqSettings stereo = clip_settings(pair, DQ_QUALITY_BALANCED);
    const DqSettings mono = clip_settings(alone, DQ_QUALITY_BALANCED);
    g_assert_cmpfloat(clip_gain_with(pair, &stereo), >, clip_gain_with(alone, &mono) + 1);
}

/* Syllables of 40 ms, each at a pitch of its own. */
static Scene *voice_scene(double level)
{
    enum {
        SYLLABLE = 640
    };
    Scene *scene = scene_silence(16000, 2, 0);
    for (size_t start = 0; start + SYLLABLE <= scene->count; start += SYLLABLE) {
        const double pitch = g_rand_double_range(scene->random, 0.05, 0.15);
        for (size_t i = 0; i < SYLLABLE; i++)
            for (int partial = 1; partial <= 5; partial++)
                scene->clean[start + i] +=
                    (float)(level * sin(G_PI * (double)i / SYLLABLE) / partial *
                            sin(partial * (pitch * (double)i + partial)));
    }
    for (size_t i = 0; i < scene->count; i++)
        scene->damaged[i] = CLAMP(scene->clean[i], -RAIL, RAIL);
    return scene;
}

static Clip *voice(void)
{
    Scene *scene = voice_scene(1);
    return clip_of(&scene, 1);
}

static void assert_window_suits(const Clip *clip, double good_ms, double poor_ms)
{
    DqSettings settings = clip_settings(clip, DQ_QUALITY_BALANCED);
    const double chosen = clip_gain_with(clip, &settings);
    settings.window_ms = good_ms;
    const double good = clip_gain_with(clip, &settings);
    settings.window_ms = poor_ms;
    const double poor = clip_gain_with(clip, &settings);
    g_assert_cmpfloat(good, >, poor + 2);
    g_assert_cmpfloat(chosen, >, (good + poor) / 2);
}

static void test_window_suits_the_material(void)
{
    g_autoptr(Clip) music = clip_music(16000, 1, 2, 2, 6);
    g_autoptr(Clip) speech = voice();
    assert_window_suits(music, 128, 16);
    assert_window_suits(speech, 32, 300);
}

/* Held notes want long windows, and the voice short ones. */
static void test_windows_in_turn_beat_each_alone(void)
{
    g_autoptr(Clip) speech = voice();
    Scene *scenes[2];
    for (int c = 0; c < 2; c++) {
        scenes[c] = scene_music(16000, 2, 1, 6);
        for (size_t i = 0; i < scenes[c]->count; i++)
            scenes[c]->damaged[i] = scenes[c]->clean[i] += (c ? 0.2F : 0.4F) * speech->clean[i];
        scene_clip(scenes[c], -RAIL / 2, RAIL / 2);
    }
    g_autoptr(Clip) clip = clip_of(scenes, 2);
    DqSettings settings = clip_settings(clip, DQ_QUALITY_BALANCED);
    const double in_turn = clip_gain_with(clip, &settings);
    for (int window_ms = 11; window_ms <= 176; window_ms *= 2) {
        settings.window_ms = window_ms;
        g_assert_cmpfloat(in_turn, >, clip_gain_with(clip, &settings));
    }
}

/* Heavily clipped speech, or lightly or heavily clipped notes: each has its own number of lanes. */
static Scene *passage(unsigned kind)
{
    Scene *scene = kind == 0 ? voice_scene(2) : scene_music(16000, 2, kind == 1 ? 1.5 : 8, 15);
    scene_clip(scene, -RAIL, RAIL);
    return scene;
}

static void test_a_passage_gains_after_any_other(void)
{
    for (unsigned kind = 0; kind < 3; kind++) {
        Scene *scene = passage(kind);
        g_autoptr(Clip) alone = clip_of(&scene, 1);
        DqSettings settings = clip_settings(alone, DQ_QUALITY_BALANCED);
        settings.clip_level = RAIL;
        g_autofree float *expected = clip_restore(alone, &settings);
        /* The choice of windows takes up to a second to follow. */
        const size_t half = alone->frames / 2;
        const Clip end = {
            .samples = half, .clean = alone->clean + half, .damaged = alone->damaged + half};
        const double least = 0.75 * clip_gain(&end, expected + half);
        for (unsigned step = 1; step < 3; step++) {
            g_autoptr(Scene) second = passage(kind);
            scene = passage((kind + step) % 3);
            scene_append(scene, second);
            g_autoptr(Clip) both = clip_of(&scene, 1);
            g_autofree float *restored = clip_restore(both, &settings);
            g_assert_cmpfloat(clip_gain(&end, restored + both->frames - half), >, least);
        }
    }
}

/* The energy of the error's fourth difference, which lies far above the music's partials. */
static double hiss(const Clip *clip, const float *samples)
{
    static const double weights[] = {1, -4, 6, -4, 1};
    double energy = 0;
    for (size_t start = 0; start + G_N_ELEMENTS(weights) * clip->channels <= clip->samples;
         start++) {
        double difference = 0;
        for (size_t i = 0, at = start; i < G_N_ELEMENTS(weights); i++, at += clip->channels)
            difference += weights[i] * (samples[at] - clip->clean[at]);
        energy += difference * difference;
    }
    return energy;
}

/* The swell has light clipping at both ends, beside heavy. */
static void test_restored_runs_join_smoothly(void)
{
    for (unsigned trial = 0; trial < 8; trial++) {
        /* With no noise, as in a real instrument's highest octaves. */
        g_autoptr(Clip) clip = clip_music(44100, 1 + trial % 2, 1, 4, 14);
        for (size_t i = 0; i < clip->samples; i++) {
            const size_t frame = i / clip->channels, channel = i % clip->channels;
            const double time = (double)(frame + 30 * channel) / clip->rate;
            const double phase = 2 * G_PI * (200 + 5 * trial) * (time + time * time / 4);
            const double tone = sin(phase) + sin(2.3 * phase) / 2 + sin(3.7 * phase) / 3;
            clip->clean[i] = (float)((channel ? 1.6 : 2) * sin(G_PI * time) * tone);
            clip->damaged[i] = CLAMP(clip->clean[i], -RAIL, RAIL);
        }
        const DqSettings settings = clip_settings(clip, DQ_QUALITY_BALANCED);
        g_autofree float *restored = clip_restore(clip, &settings);
        g_assert_cmpfloat(10 * log10(hiss(clip, clip->damaged) / hiss(clip, restored)), >, 45);
    }
}

static void test_dequantizes(void)
{
    static const struct {
        unsigned bits;
        DqQuantizer quantizer;
        bool dither;
        double least_gain;
    } cases[] = {
        {3, DQ_QUANTIZER_MID_RISER, false, 8}, {5, DQ_QUANTIZER_MID_TREAD, false, 10},
        {8, DQ_QUANTIZER_MID_TREAD, false, 4}, {6, DQ_QUANTIZER_MID_TREAD, true, 8},
        {8, DQ_QUANTIZER_MU_LAW, false, 6},    {8, DQ_QUANTIZER_A_LAW, false, 6},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++)
        for (DqQuality quality = DQ_QUALITY_LIVE; quality <= DQ_QUALITY_BALANCED; quality++) {
            Scene *scene = scene_music(16000, 1.5, 0.8, 7);
            scene_quantize(scene, cases[i].bits, cases[i].quantizer, cases[i].dither);
            g_autoptr(Clip) clip = clip_of(&scene, 1);
            DqSettings settings = clip_settings(clip, quality);
            settings.bit_depth = cases[i].bits;
            settings.quantizer = cases[i].quantizer;
            g_assert_cmpfloat(clip_gain_with(clip, &settings), >, cases[i].least_gain);
        }
}

/* Noise has no sparse part to find, and shrinking it anyway must not make it much worse. */
static void test_dequantizing_spares_noise(void)
{
    Scene *scene = scene_silence(16000, 1, 8);
    for (size_t i = 0; i < scene->count; i++)
        scene->clean[i] = scene->damaged[i] = (float)g_rand_double_range(scene->random, -0.3, 0.3);
    scene_quantize(scene, 8, DQ_QUANTIZER_MID_TREAD, false);
    g_autoptr(Clip) clip = clip_of(&scene, 1);
    const DqSettings settings = clip_settings(clip, DQ_QUALITY_BALANCED);
    g_assert_cmpfloat(clip_gain_with(clip, &settings), >, -0.1);
}

static void test_both_damages_in_one_solve(void)
{
    Scene *scene = scene_music(16000, 2, 1.3, 9);
    scene_quantize(scene, 5, DQ_QUANTIZER_MID_TREAD, false);
    g_autoptr(Clip) clip = clip_of(&scene, 1);
    DqSettings settings = clip_settings(clip, DQ_QUALITY_BALANCED);
    const double both = clip_gain_with(clip, &settings);
    settings.declip = false;
    g_assert_cmpfloat(both, >, clip_gain_with(clip, &settings) + 1);
    settings.declip = true;
    settings.dequantize = false;
    g_assert_cmpfloat(both, >, clip_gain_with(clip, &settings) + 1);
}

static void test_end_is_repaired_as_well_as_the_middle(void)
{
    Scene *scene = scene_silence(8000, 1.03, 0);
    for (size_t i = 0; i < scene->count; i++)
        scene->clean[i] = scene->damaged[i] = 0.5F * sinf(0.2F * (float)i) + 0.4F * sinf((float)i);
    scene_clip(scene, -RAIL, RAIL);
    g_autoptr(Clip) clip = clip_of(&scene, 1);
    const DqSettings settings = clip_settings(clip, DQ_QUALITY_BALANCED);
    g_autofree float *restored = clip_restore(clip, &settings);

    const size_t start = clip->frames - 400;
    const Clip end = {
        .samples = 400, .clean = clip->clean + start, .damaged = clip->damaged + start};
    g_assert_cmpfloat(clip_gain(&end, restored + start), >, 40);
}

/* The solver rests through the undamaged stretch, which is longer than any look-ahead. */
static void test_damage_after_a_long_clean_stretch(void)
{
    Scene *scene = scene_music(8000, 0.5, 1, 11);
    g_autoptr(Scene) quiet = scene_music(8000, 14, 0.4, 12);
    g_autoptr(Scene) loud = scene_music(8000, 0.5, 1, 13);
    scene_append(scene, quiet);
    const size_t start = scene->count;
    scene_append(scene, loud);
    scene_clip(scene, -RAIL, RAIL);
    g_autoptr(Clip) clip = clip_of(&scene, 1);
    const Clip end = {
        .samples = loud->count, .clean = clip->clean + start, .damaged = clip->damaged + start};
    for (DqQuality quality = DQ_QUALITY_LIVE; quality <= DQ_QUALITY_BEST; quality++) {
        const DqSettings settings = clip_settings(clip, quality);
        g_autofree float *restored = clip_restore(clip, &settings);
        g_assert_cmpfloat(clip_gain(&end, restored + start), >, 20);
    }
}

/* Whatever the effort, window and damage: exact samples stay, clipped ones reach the rail, and the
 * iteration does not run away. */
static void test_property_consistent_and_bounded(void)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(10);
    for (guint32 trial = 0; trial < 40; trial++) {
        const double peak = exp2(g_rand_double_range(random, -0.5, 3));
        g_autoptr(Clip) clip = clip_music(8000, 1 + trial % 3, 0.8, peak, trial);
        DqSettings settings = clip_settings(clip, (DqQuality)g_rand_int_range(random, 0, 3));
        settings.clip_level = RAIL;
        settings.iterations = (unsigned)exp2(g_rand_double_range(random, 0, 9));
        if (g_rand_boolean(random))
            settings.window_ms = exp2(g_rand_double_range(random, 0, 9));
        if (g_rand_boolean(random))
            settings.lambda = pow(10, g_rand_double_range(random, -5, 2));
        g_test_message("quality %d, peak %.2f, %u iterations, window %.1f, lambda %g",
                       settings.quality, peak, settings.iterations, settings.window_ms,
                       settings.lambda);

        g_autofree float *restored = clip_restore(clip, &settings);
        for (size_t i = 0; i < clip->samples; i++)
            if (fabsf(clip->damaged[i]) == RAIL)
                g_assert_cmpfloat(restored[i] / clip->damaged[i], >=, 1);
            else if (fabsf(clip->damaged[i]) < 0.999F * RAIL)
                g_assert_cmpfloat(restored[i], ==, clip->damaged[i]);
        g_assert_cmpfloat(peak_of(restored, clip->samples), <, 2 * peak);
        g_assert_cmpfloat(clip_gain(clip, restored), >, -1);
    }
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/each-quality-beats-the-one-below", test_each_quality_beats_the_one_below);
    g_test_add_func("/beats-the-soft-threshold", test_beats_the_soft_threshold);
    g_test_add_func("/any-rate", test_any_rate);
    g_test_add_func("/any-level", test_any_level);
    g_test_add_func("/channels-help-each-other", test_channels_help_each_other);
    g_test_add_func("/window-suits-the-material", test_window_suits_the_material);
    g_test_add_func("/windows-in-turn-beat-each-alone", test_windows_in_turn_beat_each_alone);
    g_test_add_func("/a-passage-gains-after-any-other", test_a_passage_gains_after_any_other);
    g_test_add_func("/restored-runs-join-smoothly", test_restored_runs_join_smoothly);
    g_test_add_func("/dequantizes", test_dequantizes);
    g_test_add_func("/dequantizing-spares-noise", test_dequantizing_spares_noise);
    g_test_add_func("/both-damages-in-one-solve", test_both_damages_in_one_solve);
    g_test_add_func("/end-is-repaired", test_end_is_repaired_as_well_as_the_middle);
    g_test_add_func("/damage-after-a-long-clean-stretch", test_damage_after_a_long_clean_stretch);
    g_test_add_func("/property/consistent-and-bounded", test_property_consistent_and_bounded);
    return g_test_run();
}
