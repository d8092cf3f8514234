/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Clipping that real resamplers, encoders and filters have disguised, restored through the public
 * API with no hint. Gains are measured against the original. */
#include "equipment.h"
#include "result.h"

#include <math.h>
#include <string.h>

static double gain_when_told(const Scene *scene, DqQuality quality, double level)
{
    DqSettings settings = plain_settings(scene);
    settings.quality = quality;
    settings.clip_level = level;
    g_auto(Result) told = restore_with(scene, &settings, SIZE_MAX);
    return told.gain_db;
}

/* Speech or music, by turns, that passes a rail of 0.5 by `overload`. */
static Scene *clipped_scene(unsigned rate, double overload, guint32 seed)
{
    Scene *scene = seed % 2 ? scene_music(rate, 1.2, 0.5 * overload, seed)
                            : scene_speech(rate, 0.5 * overload, seed / 2);
    scene_clip(scene, -0.5, 0.5);
    return scene;
}

static void rippled_rails_gain_as_when_told(void)
{
    double unaided[DQ_QUALITY_BEST] = {0}, told[DQ_QUALITY_BEST] = {0};
    for (guint32 seed = 0; seed < 4; seed++) {
        g_autoptr(Scene) scene = clipped_scene(48000, 1.5 + 0.3 * seed, seed);
        scene_process(scene, "volume=2", seed < 3 ? 16000 : 44100);
        store_in_16_bits(scene);
        for (DqQuality quality = DQ_QUALITY_LIVE; quality <= DQ_QUALITY_BALANCED; quality++) {
            DqSettings settings = plain_settings(scene);
            settings.quality = quality;
            g_auto(Result) result = restore_with(scene, &settings, SIZE_MAX);
            g_assert_true(result.found.blurred);
            g_assert_cmpfloat(result.gain_db, >, 3);
            unaided[quality] += result.gain_db;
            told[quality] += gain_when_told(scene, quality, 0.96);
        }
    }
    for (DqQuality quality = DQ_QUALITY_LIVE; quality <= DQ_QUALITY_BALANCED; quality++)
        g_assert_cmpfloat(unaided[quality], >, 0.85 * told[quality]);
}

typedef struct Codec {
    const char *name, *options, *suffix;
} Codec;

static const Codec CODECS[] = {
    {"mp3", "-b:a 64k", "mp3"},
    {"aac", "-b:a 64k", "m4a"},
    {"vorbis", "-q:a 2", "ogg"},
    {"opus", "-b:a 64k", "opus"},
};

/* One loud word is enough. */
static void a_coded_word_gains_as_when_told(gconstpointer data)
{
    const Codec *codec = data;
    g_autoptr(Scene) scene = clipped_scene(48000, 2.5, 2 * (guint32)(codec - CODECS));
    scene_encode(scene, codec->options, codec->suffix);
    g_auto(Result) result = restore(scene);
    g_assert_true(result.found.blurred);
    g_assert_cmpfloat(result.gain_db, >, 2);
    g_assert_cmpfloat(result.gain_db, >, gain_when_told(scene, DQ_QUALITY_BALANCED, 0.45) - 1.5);
}

/* As an overdriven microphone amplifier leaves it: straight up to 0.35, and then bending to 0.5. */
static void a_round_knee_behind_a_codec_is_mostly_repaired(void)
{
    unsigned repaired = 0;
    for (guint32 seed = 0; seed < G_N_ELEMENTS(CODECS); seed++) {
        g_autoptr(Scene) scene = scene_speech(48000, 1.5, seed);
        for (size_t i = 0; i < scene->count; i++) {
            const double over = fabsf(scene->clean[i]) - 0.35;
            if (over > 0)
                scene->damaged[i] =
                    (float)copysign(0.35 + 0.15 * tanh(over / 0.15), scene->clean[i]);
        }
        scene_encode(scene, CODECS[seed].options, CODECS[seed].suffix);
        g_auto(Result) result = restore(scene);
        g_assert_cmpfloat(result.gain_db, >=, -0.1);
        repaired += result.found.blurred && result.gain_db > 2;
    }
    g_assert_cmpuint(repaired, >, G_N_ELEMENTS(CODECS) / 2);
}

/* Undoing one that is not there makes the rail drift, and frees crests that were never clipped. */
static void a_codec_is_not_taken_for_a_filter(void)
{
    for (guint32 seed = 0; seed < 2 * G_N_ELEMENTS(CODECS); seed++) {
        const Codec *codec = &CODECS[seed % G_N_ELEMENTS(CODECS)];
        g_autoptr(Scene) scene = clipped_scene(48000, 2.2, 2 * seed);
        scene_encode(scene, codec->options, codec->suffix);
        g_auto(Result) result = restore(scene);
        g_assert_true(result.found.blurred);
        /* Opus has a filter of its own, at 3 Hz. */
        g_assert_cmpfloat(result.found.filter_hz, <, strcmp(codec->name, "opus") == 0 ? 10 : 1e-9);
    }
}

static void light_clipping_and_a_coarse_codec_never_lose(void)
{
    for (guint32 seed = 0; seed < 4; seed++) {
        g_autoptr(Scene) scene = clipped_scene(44100, 1.3 + 0.15 * seed, seed);
        scene_encode(scene, seed < 2 ? "-b:a 32k" : "-q:a -1", seed < 2 ? "m4a" : "ogg");
        g_auto(Result) result = restore(scene);
        g_assert_cmpfloat(result.gain_db, >=, -0.1);
    }
}

static void high_pass(Scene *scene, double hertz, unsigned order)
{
    g_autofree char *filter =
        g_strdup_printf("highpass=f=%d:p=%u:precision=f64", (int)hertz, order);
    scene_process(scene, filter, scene->rate);
    scene_gain(scene, 0.5, 0);
    store_in_16_bits(scene);
}

static void any_high_pass_is_found_and_undone(void)
{
    const unsigned rates[] = {8000, 16000, 44100, 96000};
    const double corners[] = {150, 12, 80, 40, 20, 120, 2, 60};
    for (guint32 seed = 0; seed < G_N_ELEMENTS(corners); seed++) {
        g_autoptr(Scene) scene = scene_music(rates[seed % 4], 1.2, 1.3, seed);
        scene_clip(scene, seed % 3 == 1 ? -INFINITY : -0.5, 0.5);
        g_auto(Result) unfiltered = restore(scene);
        const unsigned order = seed % 2 == seed / 4 ? 2 : 1;
        high_pass(scene, corners[seed], order);

        g_auto(Result) result = restore(scene);
        g_assert_cmpfloat(result.gain_db, >, MIN(0.6 * unfiltered.gain_db, 15));
        if (corners[seed] >= 20) {
            g_assert_cmpuint(result.found.filter_order, ==, order);
            g_assert_cmpfloat_with_epsilon(result.found.filter_hz, corners[seed],
                                           0.1 * corners[seed]);
            g_assert_false(result.found.rail_moves);
        }
    }
}

/* An 80 Hz filter's response falls by 140 dB in 45 ms. */
static void a_filtered_repair_ends_with_its_tail(void)
{
    g_autoptr(Scene) scene = clipped_scene(16000, 2.6, 1);
    const size_t damaged = scene->count;
    g_autoptr(Scene) calm = scene_music(16000, 1, 0.2, 2);
    scene_append(scene, calm);
    high_pass(scene, 80, 2);

    g_auto(Result) result = restore(scene);
    g_assert_cmpfloat(result.gain_db, >, 10);
    const size_t after = damaged + 16000 / 10;
    g_assert_true(memcmp(result.restored + after, scene->damaged + after,
                         (scene->count - after) * sizeof(float)) == 0);

    const DqSettings settings = plain_settings(scene);
    g_auto(Result) in_pieces = restore_with(scene, &settings, 37);
    g_assert_true(memcmp(result.restored, in_pieces.restored, scene->count * sizeof(float)) == 0);
}

/* The network sees only some of the audio, but no loud moment may fall between its windows. */
static void a_filtered_burst_is_found_whenever_it_comes(void)
{
    g_autoptr(Scene) burst = scene_music(16000, 0.15, 2, 1);
    scene_clip(burst, -0.5, 0.5);
    g_autoptr(Scene) calm = scene_music(16000, 1.5, 0.1, 2);
    g_autoptr(Scene) whole = scene_silence(16000, 0, 0);
    scene_append(whole, calm);
    scene_append(whole, burst);
    scene_append(whole, calm);
    high_pass(whole, 60, 1);
    for (size_t skipped = 16000 / 2; skipped < calm->count; skipped += 1300) {
        Scene scene = *whole;
        scene.clean += skipped;
        scene.damaged += skipped;
        scene.count -= skipped;
        g_auto(Result) result = restore(&scene);
        g_assert_cmpfloat(result.gain_db, >, 5);
    }
}

static void missing_samples_do_not_upset_a_filter(void)
{
    g_autoptr(Scene) scene = clipped_scene(16000, 2.6, 3);
    high_pass(scene, 40, 1);
    const double damage_db = error_db(scene, scene->damaged);
    for (size_t i = 5000; i < scene->count; i += 6007)
        scene->damaged[i] = NAN;
    g_auto(Result) result = restore(scene);
    g_assert_cmpuint(result.found.filter_order, ==, 1);
    g_assert_cmpfloat(damage_db - error_db(scene, result.restored), >, 8);
}

static void a_changing_gain_is_followed(void)
{
    const char *const gains[] = {"1-0.6*t", "0.05+0.7*t", "pow(10,0.15*sin(7*t))"};
    for (guint32 seed = 0; seed < 2 * G_N_ELEMENTS(gains); seed++) {
        g_autoptr(Scene) scene = clipped_scene(seed < 3 ? 16000 : 44100, 3, seed);
        g_auto(Result) steady = restore(scene);
        g_autofree char *filter = g_strdup_printf("aeval='val(0)*(%s)'", gains[seed % 3]);
        scene_process(scene, filter, scene->rate);
        store_in_16_bits(scene);

        g_auto(Result) result = restore(scene);
        g_assert_true(result.found.rail_moves);
        g_assert_cmpuint(result.found.filter_order, ==, 0);
        g_assert_cmpfloat(result.gain_db, >, MIN(0.6 * steady.gain_db, 15));
    }
}

static void filters_that_cannot_be_undone_never_lose(void)
{
    const char *const filters[] = {"highpass=300,lowpass=3400", "bass=g=9,treble=g=-6",
                                   "equalizer=f=800:g=9,allpass=500", "aecho=1:0.7:35:0.4"};
    for (guint32 seed = 0; seed < G_N_ELEMENTS(filters); seed++) {
        g_autoptr(Scene) scene = clipped_scene(16000, 4, 2 * seed);
        scene_process(scene, filters[seed], scene->rate);
        g_auto(Result) result = restore(scene);
        g_assert_cmpfloat(result.gain_db, >=, -0.1);
    }
}

static void clipping_behind_an_equalizer_or_under_music_is_repaired(void)
{
    for (guint32 seed = 0; seed < 4; seed++) {
        g_autoptr(Scene) scene = clipped_scene(seed < 2 ? 44100 : 16000, 3, 2 * seed);
        if (seed % 2) {
            scene_process(scene, "equalizer=f=2000:g=5:w=1,treble=g=-3", scene->rate);
        } else {
            g_autoptr(Scene) music = scene_music(scene->rate, 2, 0.15, seed);
            for (size_t i = 0; i < scene->count; i++) {
                scene->clean[i] += music->clean[i];
                scene->damaged[i] += music->clean[i];
            }
        }
        g_auto(Result) result = restore(scene);
        g_assert_true(result.found.blurred);
        g_assert_cmpfloat(result.gain_db, >, 3);
    }
}

/* The equalizer spreads the error to the flanks, which the solver takes for exact. */
static void long_blurred_plateaus_do_not_overshoot(void)
{
    for (guint32 seed = 0; seed < 4; seed++) {
        g_autoptr(Scene) scene = clipped_scene(48000, 10, 2 * seed);
        scene_process(scene, "treble=g=6", scene->rate);
        g_auto(Result) result = restore(scene);
        g_assert_cmpfloat(result.gain_db, >, 5);
    }
}

/* Each microphone clips at its own moments, so the mix is flat only while both do. */
static void a_mix_of_two_clipped_microphones_is_repaired_without_a_filter(void)
{
    for (guint32 seed = 0; seed < 4; seed++) {
        g_autoptr(Scene) scene = scene_music(44100, 1.2, 1.3, seed);
        g_autoptr(Scene) other = scene_music(44100, 1.2, 0.5, seed + 4);
        for (size_t i = 0; i < scene->count; i++) {
            const float left = scene->clean[i] + other->clean[i];
            const float right = scene->clean[i] - other->clean[i];
            scene->damaged[i] = (CLAMP(left, -0.5F, 0.5F) + CLAMP(right, -0.5F, 0.5F)) / 2;
        }
        g_auto(Result) result = restore(scene);
        g_assert_true(result.found.blurred);
        g_assert_cmpuint(result.found.filter_order, ==, 0);
        g_assert_cmpfloat(result.gain_db, >, 2);
    }
}

/* Long enough on flat rails for the network to be shown few windows. */
static void a_blurred_rail_is_found_after_flat_ones(void)
{
    for (guint32 seed = 0; seed < 4; seed++) {
        g_autoptr(Scene) scene = scene_music(44100, 6 + 0.4 * seed, 0.8, seed);
        scene_clip(scene, -0.5, 0.5);
        g_autoptr(Scene) coded = scene_music(44100, 2, 1, seed + 4);
        scene_clip(coded, -0.4, 0.4);
        scene_encode(coded, "-b:a 128k", "mp3");
        scene_append(scene, coded);
        g_auto(Result) alone = restore(coded);
        g_auto(Result) result = restore(scene);
        const float *after = result.restored + scene->count - coded->count;
        g_assert_cmpfloat(alone.gain_db, >, 5);
        g_assert_cmpfloat(error_db(coded, after), <, error_db(coded, alone.restored) + 1.5);
    }
}

static void a_blurred_rail_is_found_at_every_rate_and_quality(void)
{
    const unsigned rates[] = {DQ_MIN_RATE, 11025, 32000, 88200, 192000, DQ_MAX_RATE};
    for (guint32 seed = 0; seed < G_N_ELEMENTS(rates); seed++) {
        g_autoptr(Scene) scene = scene_music(3 * rates[seed] / 2, 1, 1.2, seed);
        scene_clip(scene, -0.5, 0.5);
        scene_process(scene, "anull", rates[seed]);
        DqSettings settings = plain_settings(scene);
        settings.quality = (DqQuality)(DQ_QUALITY_BEST - seed / 2);
        g_auto(Result) result = restore_with(scene, &settings, SIZE_MAX);
        g_assert_true(result.found.blurred);
        g_assert_cmpfloat(result.gain_db, >, 2);
    }
}

static void clean_speech_passes_any_equipment_untouched(void)
{
    const char *const filters[] = {"highpass=80", "volume=3,alimiter=limit=0.9:level=false",
                                   "afade=d=1", "acompressor=threshold=0.05:ratio=10"};
    for (guint32 seed = 0; seed < G_N_ELEMENTS(filters); seed++) {
        g_autoptr(Scene) scene = scene_speech(48000, 0.9, seed);
        scene_process(scene, filters[seed], 48000);
        scene_encode(scene, CODECS[seed].options, CODECS[seed].suffix);
        g_auto(Result) result = restore(scene);
        assert_untouched(scene, &result);
        g_assert_cmpfloat(result.found.suspected_level, ==, 0);
    }
}

static void a_suspicion_names_a_level_that_repairs(void)
{
    g_autoptr(Scene) scene = scene_music(48000, 0.3, 1.3, 1);
    scene_clip(scene, -0.5, 0.5);
    scene_encode(scene, "-q:a 6", "ogg");
    g_auto(Result) result = restore(scene);
    assert_untouched(scene, &result);
    g_assert_false(result.found.upper_clipped || result.found.lower_clipped);
    g_assert_cmpfloat(result.found.suspected_level, >, 0.4);
    g_assert_cmpfloat(result.found.suspected_level, <, 0.5);
    g_assert_cmpfloat(gain_when_told(scene, DQ_QUALITY_BALANCED, result.found.suspected_level), >,
                      5);
}

static void noise_shaped_8_bits_are_left_alone(void)
{
    const char *const shapers[] = {"shibata", "lipshitz", "f_weighted"};
    for (guint32 seed = 0; seed < G_N_ELEMENTS(shapers); seed++) {
        g_autoptr(Scene) scene = scene_speech(44100, 0.6, seed);
        g_autofree char *options =
            g_strdup_printf("-af aresample=osf=u8:dither_method=%s -c:a pcm_u8", shapers[seed]);
        scene_encode(scene, options, "wav");
        DqSettings settings = plain_settings(scene);
        settings.container_bits = seed % 2 ? 8 : 0;
        g_auto(Result) result = restore_with(scene, &settings, SIZE_MAX);
        assert_untouched(scene, &result);
        g_assert_true(result.found.noise_shaped);
    }
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/rippled/as-when-told", rippled_rails_gain_as_when_told);
    for (size_t i = 0; i < G_N_ELEMENTS(CODECS); i++) {
        g_autofree char *path = g_strconcat("/coded/", CODECS[i].name, NULL);
        g_test_add_data_func(path, &CODECS[i], a_coded_word_gains_as_when_told);
    }
    g_test_add_func("/coded/round-knee", a_round_knee_behind_a_codec_is_mostly_repaired);
    g_test_add_func("/coded/no-filter", a_codec_is_not_taken_for_a_filter);
    g_test_add_func("/coded/never-loses", light_clipping_and_a_coarse_codec_never_lose);
    g_test_add_func("/filtered/any-corner-order-rate-and-side", any_high_pass_is_found_and_undone);
    g_test_add_func("/filtered/tail", a_filtered_repair_ends_with_its_tail);
    g_test_add_func("/filtered/burst", a_filtered_burst_is_found_whenever_it_comes);
    g_test_add_func("/filtered/missing-samples", missing_samples_do_not_upset_a_filter);
    g_test_add_func("/filtered/unknown-never-loses", filters_that_cannot_be_undone_never_lose);
    g_test_add_func("/moving/fades-and-automatic-gain", a_changing_gain_is_followed);
    g_test_add_func("/disguised/equalizer-and-music",
                    clipping_behind_an_equalizer_or_under_music_is_repaired);
    g_test_add_func("/disguised/long-plateaus", long_blurred_plateaus_do_not_overshoot);
    g_test_add_func("/disguised/two-microphones",
                    a_mix_of_two_clipped_microphones_is_repaired_without_a_filter);
    g_test_add_func("/disguised/after-flat-rails", a_blurred_rail_is_found_after_flat_ones);
    g_test_add_func("/disguised/any-rate-and-quality",
                    a_blurred_rail_is_found_at_every_rate_and_quality);
    g_test_add_func("/restraint/clean-speech", clean_speech_passes_any_equipment_untouched);
    g_test_add_func("/restraint/suspicion", a_suspicion_names_a_level_that_repairs);
    g_test_add_func("/restraint/noise-shaped", noise_shaped_8_bits_are_left_alone);
    return g_test_run();
}
