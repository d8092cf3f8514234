/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Audio never comes out worse than it went in, whatever it is and whatever came before it. */
#include "equipment.h"
#include "result.h"
#include "waves.h"

#include <math.h>
#include <string.h>

enum {
    RATE = 16000
};

typedef enum Kind {
    FLAT,
    CODED,
    LOW_CUT,
    COUPLED,
    FADED,
    WRAPPED,
    CAST,
    EIGHT_BITS,
    UNDAMAGED,
    KINDS
} Kind;

/* What a script does that clamps to 1, multiplies by 32768 and casts to 16 bits. */
static void cast_to_16_bits(Scene *scene)
{
    for (size_t i = 0; i < scene->count; i++)
        scene->damaged[i] = (float)(int16_t)(uint16_t)lrintf(32768 * scene->damaged[i]) / 32768;
}

static Scene *passage(Kind kind, guint32 seed)
{
    static const char *const filters[KINDS] = {[LOW_CUT] = "highpass=f=80:precision=f64",
                                               [COUPLED] = "highpass=f=20:p=1:precision=f64",
                                               [FADED] = "aeval='val(0)*(1-0.4*t)'"};
    const double peak = kind >= EIGHT_BITS ? 0.9 : 1.5;
    Scene *scene = seed % 3 ? scene_speech(RATE, peak, seed) : scene_music(RATE, 1.2, peak, seed);
    if (kind <= FADED || kind == CAST)
        scene_clip(scene, kind == CAST ? -1 : -0.5, kind == CAST ? 1 : 0.5);
    if (filters[kind])
        scene_process(scene, filters[kind], RATE);
    if (kind == CODED)
        scene_encode(scene, "-q:a 6", "ogg");
    else if (kind == WRAPPED || kind == CAST)
        cast_to_16_bits(scene);
    else if (kind == EIGHT_BITS)
        scene_quantize(scene, 8, DQ_QUANTIZER_MID_TREAD, false);
    return scene;
}

static void a_passage_comes_out_as_it_does_alone(gconstpointer data)
{
    const Kind first = GPOINTER_TO_INT(data);
    g_autoptr(Scene) before = passage(first, first);
    g_autoptr(Scene) pause = scene_silence(RATE, 1.5, 0);
    scene_append(before, pause);
    for (Kind second = FLAT; second < KINDS; second++) {
        g_autoptr(Scene) after = passage(second, first + second + 1);
        g_autoptr(Scene) joined = scene_silence(RATE, 0.001, 0);
        scene_append(joined, before);
        scene_append(joined, after);
        g_auto(Result) alone = restore(after);
        g_auto(Result) together = restore(joined);
        const float *restored = together.restored + joined->count - after->count;
        if (second == UNDAMAGED) {
            g_assert_true(memcmp(restored, after->damaged, after->count * sizeof(float)) == 0);
            continue;
        }
        const double gain_db = error_db(after, after->damaged) - error_db(after, restored);
        g_test_message("kind %d: %.2f dB, and alone %.2f", second, gain_db, alone.gain_db);
        /* The higher a gain, the more it depends on where the solver's frames fall. */
        g_assert_cmpfloat(gain_db, >, 0.8 * MIN(alone.gain_db, 25) - 0.5);
    }
}

static void hold_samples(Scene *scene, size_t times)
{
    for (size_t i = 0; i < scene->count; i++)
        scene->clean[i] = scene->damaged[i] = scene->clean[i - i % times];
}

static void no_damaged_signal_comes_out_worse(gconstpointer data)
{
    const Wave wave = GPOINTER_TO_INT(data);
    g_autoptr(GRand) random = g_rand_new_with_seed(wave);
    for (guint32 seed = 0; seed < 4; seed++) {
        const double pitch = 60 * exp2(g_rand_double_range(random, 0, 4));
        g_autoptr(Scene) scene = scene_wave(wave, seed % 2 ? 48000 : 22050, 0.7, pitch, 0.9, seed);
        scene_fade(scene, g_rand_double_range(random, 0.02, 0.2));
        scene_process(scene, "lowpass=9000", scene->rate);
        /* With all its ripples cut off, a smooth square cannot be told from a louder clarinet. */
        const double lowest = wave == SMOOTH_SQUARE ? 0.68 : 0.25;
        const double rail = wave == DC ? 0.2 : g_rand_double_range(random, lowest, 0.7);
        /* Rounding does nothing to the silence between clicks, and the solver cannot know that. */
        if (seed < 3 || wave == CLICKS)
            scene_clip(scene, -rail, rail);
        else
            scene_quantize(scene, 8, DQ_QUANTIZER_MID_TREAD, false);
        g_auto(Result) result = restore(scene);
        g_assert_cmpfloat(result.gain_db, >, -0.3);
    }
}

static void held_8_bit_samples_come_out_no_worse(void)
{
    uint64_t scaled_back = 0;
    for (guint32 seed = 0; seed < 4; seed++) {
        g_autoptr(Scene) scene =
            seed % 2 ? scene_speech(44100, 0.9, seed) : scene_music(44100, 1, 0.9, seed);
        hold_samples(scene, 2 + seed);
        scene_quantize(scene, 8, DQ_QUANTIZER_MID_TREAD, false);
        g_auto(Result) result = restore(scene);
        g_assert_cmpfloat(result.gain_db, >, -0.1);
        scaled_back += result.statistics.scaled_back_samples;
    }
    g_assert_cmpuint(scaled_back, >, 10000);
}

static void faded_beeps_stay_bit_for_bit(void)
{
    const Wave waves[] = {SQUARE, PULSE, TRIANGLE, SAWTOOTH};
    for (guint32 seed = 0; seed < 32; seed++) {
        const double pitch = 55 * exp2(seed / 7.0);
        g_autoptr(Scene) scene = scene_wave(waves[seed % 4], 48000, 1, pitch, 0.5, seed);
        scene_fade(scene, 0.05 + 0.01 * seed);
        store_in_16_bits(scene);
        DqSettings settings = plain_settings(scene);
        settings.quality = seed % 3 ? DQ_QUALITY_BALANCED : DQ_QUALITY_LIVE;
        g_auto(Result) result = restore_with(scene, &settings, SIZE_MAX);
        assert_untouched(scene, &result);
    }
}

static void the_check_reports_and_yields_to_the_user(void)
{
    g_autoptr(Scene) scene = scene_wave(SAWTOOTH, 48000, 0.6, 220, 1, 0);
    scene_process(scene, "lowpass=12000", 48000);
    scene_clip(scene, -0.6, 0.6);
    size_t clipped = 0;
    for (size_t i = 0; i < scene->count; i++)
        clipped += scene->clean[i] != scene->damaged[i];

    g_auto(Result) unaided = restore(scene);
    assert_untouched(scene, &unaided);
    g_assert_cmpuint(unaided.statistics.left_out_samples, ==, clipped);

    for (int told = 0; told < 2; told++) {
        DqSettings settings = plain_settings(scene);
        settings.clip_level = told ? 0.6 : 0;
        settings.method = told ? DQ_METHOD_ADAPTIVE : DQ_METHOD_FISTA;
        g_auto(Result) result = restore_with(scene, &settings, SIZE_MAX);
        g_assert_cmpuint(result.statistics.clipped_samples, >=, clipped);
        g_assert_cmpuint(result.statistics.left_out_samples + result.statistics.scaled_back_samples,
                         ==, 0);
    }
}

static void floats_at_the_scale_of_integers_stay(void)
{
    for (guint32 seed = 0; seed < 4; seed++) {
        g_autoptr(Scene) scene = scene_speech(RATE, 0.6, seed);
        store_in_16_bits(scene);
        scene_gain(scene, seed < 2 ? 32768 : 32767.0 * seed / 3, 0);
        g_auto(Result) result = restore(scene);
        assert_untouched(scene, &result);
    }
}

static void runs_on_the_opposite_rail_go_back(void)
{
    double mean_db = 0;
    for (guint32 seed = 0; seed < 6; seed++) {
        g_autoptr(Scene) scene =
            seed % 2 ? scene_speech(44100, 1.7, seed) : scene_music(RATE, 1, 1.7, seed);
        scene_gain(scene, seed == 5 ? -1 : 1, 0);
        scene_clip(scene, -1, 1);
        for (size_t i = 0; seed >= 3 && i < scene->count; i++)
            scene->damaged[i] *= fabsf(scene->clean[i]) > 1.1F ? -1 : 1;
        (seed < 3 ? cast_to_16_bits : store_in_16_bits)(scene);

        g_auto(Result) result = restore(scene);
        g_assert_cmpfloat(result.gain_db, >, 12);
        g_assert_true(result.found.upper_clipped && result.found.lower_clipped);
        mean_db += result.gain_db / 6;
    }
    g_assert_cmpfloat(mean_db, >, 20);
}

static void a_flat_rail_at_full_scale_is_reported_flat(void)
{
    for (guint32 seed = 0; seed < 8; seed++) {
        const unsigned rate = seed % 2 ? 8000 : 44100;
        g_autoptr(Scene) scene = scene_speech(rate, 1.5 + 0.8 * seed, seed / 2);
        store_in_16_bits(scene);
        g_auto(Result) result = restore(scene);
        g_assert_true(result.found.upper_clipped || result.found.lower_clipped);
        g_assert_false(result.found.blurred);
    }
}

static void companded_audio_is_not_reported_clipped(void)
{
    for (guint32 seed = 0; seed < 8; seed++) {
        g_autoptr(Scene) scene = scene_speech(8000, seed < 4 ? 0.995 : 0.7, seed);
        scene_encode(scene, seed % 2 ? "-c:a pcm_mulaw" : "-c:a pcm_alaw", "wav");
        g_auto(Result) result = restore(scene);
        g_assert_cmpint(result.found.quantizer, ==,
                        seed % 2 ? DQ_QUANTIZER_MU_LAW : DQ_QUANTIZER_A_LAW);
        g_assert_false(result.found.upper_clipped || result.found.lower_clipped);
        g_assert_cmpuint(result.statistics.clipped_samples, ==, 0);
    }
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    for (int kind = FLAT; kind < UNDAMAGED; kind++) {
        g_autofree char *path = g_strdup_printf("/edits/after-kind-%d", kind);
        g_test_add_data_func(path, GINT_TO_POINTER(kind), a_passage_comes_out_as_it_does_alone);
    }
    for (int wave = SINE; wave < WAVES; wave++) {
        g_autofree char *path = g_strconcat("/no-worse/", WAVE_NAMES[wave], NULL);
        g_test_add_data_func(path, GINT_TO_POINTER(wave), no_damaged_signal_comes_out_worse);
    }
    g_test_add_func("/no-worse/held", held_8_bit_samples_come_out_no_worse);
    g_test_add_func("/unchanged/beeps", faded_beeps_stay_bit_for_bit);
    g_test_add_func("/unchanged/integer-scale", floats_at_the_scale_of_integers_stay);
    g_test_add_func("/check/reports-and-yields", the_check_reports_and_yields_to_the_user);
    g_test_add_func("/flipped/cast-and-converter", runs_on_the_opposite_rail_go_back);
    g_test_add_func("/report/flat-at-full-scale", a_flat_rail_at_full_scale_is_reported_flat);
    g_test_add_func("/report/companded", companded_audio_is_not_reported_clipped);
    return g_test_run();
}
