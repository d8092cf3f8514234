/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Undamaged audio gets no label, however much it looks like damage. */
#include "equipment.h"
#include "labels.h"
#include "waves.h"

#include <math.h>

/* As it is, and again as 16-bit audio. */
static void assert_left_alone(Scene *scene, const char *name)
{
    for (int pass = 0; pass < 4; pass++) {
        if (pass == 2) {
            scene_gain(scene, 32767 / 32768.0, 0);
            scene_quantize(scene, 16, DQ_QUANTIZER_MID_TREAD, false);
        }
        g_autoptr(Labels) labels =
            labels_new(scene, NULL, pass % 2 ? LIVE_LOOKAHEAD : BALANCED_LOOKAHEAD);
        const size_t touched = scene->count - labels_count(labels, DQ_DAMAGE_NONE, 0, scene->count);
        if (touched > 0)
            g_error("%s at %u Hz, pass %d: %zu samples labelled", name, scene->rate, pass, touched);
        g_assert_false(labels->diagnosis.upper_clipped || labels->diagnosis.lower_clipped);
    }
}

static void leaves_music_of_any_level(void)
{
    for (guint32 seed = 0; seed < 12; seed++) {
        g_autoptr(Scene) scene = scene_music(seed % 2 ? 16000 : 44100, 0.7, pow(0.45, seed), seed);
        assert_left_alone(scene, "music");
    }
}

static void leaves_limited_music(void)
{
    for (guint32 seed = 0; seed < 6; seed++) {
        g_autoptr(Scene) scene = scene_music(seed % 2 ? 16000 : 44100, 1.5, 2.5, seed);
        scene_limit(scene, seed < 3 ? 0.9 : 1);
        assert_left_alone(scene, "limited music");
    }
}

static void leaves_limited_music_after_more_processing(void)
{
    for (guint32 seed = 0; seed < 6; seed++) {
        g_autoptr(Scene) scene = scene_music(seed % 2 ? 16000 : 44100, 3, 8, seed);
        scene_limit(scene, 0.9);
        if (seed < 4)
            scene_process(scene, "anull", seed % 2 ? 22050 : 48000);
        if (seed > 1)
            scene_encode(scene, "-q:a 5", "ogg");
        assert_left_alone(scene, "limited and blurred music");
    }
}

/* A limiter that has long met crests with single samples is not refuted by one that it levels. */
static void leaves_a_limiter_that_slips_once(void)
{
    g_autoptr(Scene) scene = scene_music(8000, 1.5, 0.3, 2);
    for (size_t crest = 1; crest < 50; crest++) {
        float *top = scene->damaged + 200 * crest;
        const int length = crest == 30 ? 3 : 1;
        for (int i = 0; i < length; i++)
            top[i] = 0.9F;
        for (int i = 1; i < 4; i++) {
            top[-i] = (float)(0.9 - i * g_rand_double_range(scene->random, 0.18, 0.22));
            top[length - 1 + i] = (float)(0.9 - i * g_rand_double_range(scene->random, 0.18, 0.22));
        }
    }
    assert_left_alone(scene, "limited crests");
}

static void leaves_hiss_that_a_gate_holds_down(void)
{
    for (guint32 seed = 0; seed < 4; seed++) {
        g_autoptr(Scene) scene = scene_music(16000, 1, 40.0 / 32768, seed);
        scene_clip(scene, -(4.0 + seed) / 32768, (4.0 + seed) / 32768);
        scene_quantize(scene, 16, DQ_QUANTIZER_MID_TREAD, false);
        g_autoptr(Labels) labels = labels_new(scene, NULL, BALANCED_LOOKAHEAD);
        g_assert_cmpuint(labels_count(labels, DQ_DAMAGE_CLIPPED, 0, scene->count), ==, 0);
    }
}

static void leaves_chords_of_square_waves(void)
{
    for (guint32 seed = 0; seed < 8; seed++) {
        g_autoptr(Scene) scene = scene_silence(seed < 4 ? 44100 : 16000, 1.5, seed);
        const size_t note = scene->rate / 8;
        const double decay = seed % 2 ? 1.25 / (double)note : 0;
        for (int voice = 0; voice < 3; voice++) {
            double phase = 0, pitch = 0;
            for (size_t i = 0; i < scene->count; i++) {
                if (i % note == 0)
                    pitch = 110 * exp2(g_rand_int_range(scene->random, 0, 30) / 12.0);
                phase += 2 * G_PI * pitch / scene->rate;
                scene->damaged[i] +=
                    (float)copysign(0.2 * exp(-decay * (double)(i % note)), sin(phase));
            }
        }
        assert_left_alone(scene, "square chords");
    }
}

/* Its slow crests are flat by rounding, and its fast ones all reach the same value. */
static void leaves_a_faint_sweep(void)
{
    for (int peak = 10; peak < 50; peak += 7) {
        g_autoptr(Scene) scene = scene_silence(48000, 1.5, 0);
        double phase = 0;
        for (size_t i = 0; i < scene->count; i++) {
            phase += 2 * G_PI * 20 / 48000 * pow(1000, (double)i / (double)scene->count);
            scene->damaged[i] = (float)((peak + 0.4) / 32768 * sin(phase));
        }
        assert_left_alone(scene, "faint sweep");
    }
}

static void leaves_quiet_16_bit_audio_turned_up(void)
{
    g_autoptr(Scene) scene = scene_music(44100, 0.7, 0.04, 1);
    scene_quantize(scene, 16, DQ_QUANTIZER_MID_TREAD, false);
    scene_gain(scene, 24.3, 0);
    assert_left_alone(scene, "normalised music");
}

static void leaves_restored_audio(void)
{
    for (guint32 seed = 0; seed < 3; seed++) {
        g_autoptr(Scene) scene = scene_music(16000, 1, 0.9, seed);
        if (seed < 2)
            scene_clip(scene, -0.3, 0.3);
        if (seed == 1)
            scene_process(scene, "anull", 22050);
        if (seed == 2)
            scene_quantize(scene, 8, DQ_QUANTIZER_MID_TREAD, false);
        g_autoptr(Labels) before = labels_new(scene, NULL, BALANCED_LOOKAHEAD);
        g_assert_cmpuint(labels_count(before, DQ_DAMAGE_NONE, 0, scene->count), <, scene->count);

        const DqSettings settings = mono_settings(scene);
        g_assert_cmpint(dq_restore(&settings, scene->damaged, scene->damaged, scene->count, NULL),
                        ==, DQ_OK);
        assert_left_alone(scene, "restored music");
    }
}

/* A stream under half a second is taken for a sound effect and spared, so these are longer. */
static void leaves_a_test_signal(gconstpointer data)
{
    const Wave wave = GPOINTER_TO_INT(data);
    const double pitches[] = {20, 100, 440, 997, 1000, 4000};
    for (guint32 i = 0; i < 2 * G_N_ELEMENTS(pitches); i++) {
        const double level = i % 3 ? 1 : 0.07 * (i + 1);
        g_autoptr(Scene) scene =
            scene_wave(wave, i % 2 ? 44100 : 48000, 0.8, pitches[i / 2], level, i);
        assert_left_alone(scene, WAVE_NAMES[wave]);
    }
}

static void leaves_silence_and_dropouts(void)
{
    g_autoptr(Scene) scene = scene_music(44100, 1, 0.9, 7);
    for (size_t i = 0; i < scene->count; i++)
        if (i % 5000 < i / 50)
            scene->damaged[i] = 0;
    assert_left_alone(scene, "dropouts");
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/restraint/music", leaves_music_of_any_level);
    g_test_add_func("/restraint/limited", leaves_limited_music);
    g_test_add_func("/restraint/limited-and-blurred", leaves_limited_music_after_more_processing);
    g_test_add_func("/restraint/limiter-slips", leaves_a_limiter_that_slips_once);
    g_test_add_func("/restraint/gated-hiss", leaves_hiss_that_a_gate_holds_down);
    g_test_add_func("/restraint/square-chords", leaves_chords_of_square_waves);
    g_test_add_func("/restraint/faint-sweep", leaves_a_faint_sweep);
    g_test_add_func("/restraint/turned-up", leaves_quiet_16_bit_audio_turned_up);
    g_test_add_func("/restraint/own-output", leaves_restored_audio);
    g_test_add_func("/restraint/dropouts", leaves_silence_and_dropouts);
    for (int wave = SINE; wave < WAVES; wave++) {
        g_autofree char *path = g_strconcat("/restraint/", WAVE_NAMES[wave], NULL);
        g_test_add_data_func(path, GINT_TO_POINTER(wave), leaves_a_test_signal);
    }
    return g_test_run();
}
