/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the user states wins over detection, and gives exactly these intervals. */
#include "labels.h"

#include <math.h>

typedef struct Case {
    DqSettings settings; /* `declip` and `dequantize` are inverted, so that both default to on. */
    float sample;
    DqDamage damage;
    float low;
    float high;
} Case;

#define WORD (1.0F / 32768)
#define TREAD DQ_QUANTIZER_MID_TREAD
#define RISER DQ_QUANTIZER_MID_RISER

static const Case CASES[] = {
    {{.clip_level = 0.5}, 0.5F, DQ_DAMAGE_CLIPPED, 0.5F, INFINITY},
    {{.clip_level = 0.5}, -0.6F, DQ_DAMAGE_CLIPPED, -INFINITY, -0.5F},
    {{.clip_level = 0.5}, 0.499F, DQ_DAMAGE_NONE, 0.499F, 0.499F},
    {{.clip_level = 1.5}, 1, DQ_DAMAGE_NONE, 1, 1},
    {{.clip_level = 1}, 1 - WORD, DQ_DAMAGE_CLIPPED, 1 - WORD, INFINITY},
    {{.clip_level = 0.5, .clip_level_negative = 0.25},
     -0.25F,
     DQ_DAMAGE_CLIPPED,
     -INFINITY,
     -0.25F},
    {{.clip_level = 0.5, .clip_level_negative = 0.25}, 0.25F, DQ_DAMAGE_NONE, 0.25F, 0.25F},
    {{.clip_level = 0.5, .max_boost_db = 20}, -0.5F, DQ_DAMAGE_CLIPPED, -5, -0.5F},
    {{.clip_level = 0.5, .declip = true}, 0.5F, DQ_DAMAGE_NONE, 0.5F, 0.5F},
    {{.clip_level = 0.5, .bit_depth = 3}, 0.5F, DQ_DAMAGE_CLIPPED, 0.375F, INFINITY},
    {{.bit_depth = 3}, 0.25F, DQ_DAMAGE_QUANTIZED, 0.125F, 0.375F},
    {{.bit_depth = 3}, 0.75F, DQ_DAMAGE_CLIPPED, 0.625F, INFINITY},
    {{.bit_depth = 3}, -0.75F, DQ_DAMAGE_QUANTIZED, -0.875F, -0.625F},
    {{.bit_depth = 3}, -1, DQ_DAMAGE_CLIPPED, -INFINITY, -0.875F},
    {{.bit_depth = 3, .dequantize = true}, 0.25F, DQ_DAMAGE_NONE, 0.25F, 0.25F},
    {{.bit_depth = 3, .quantizer = TREAD}, 0.3F, DQ_DAMAGE_QUANTIZED, 0.125F, 0.375F},
    {{.bit_depth = 3, .quantizer = RISER}, 0.375F, DQ_DAMAGE_QUANTIZED, 0.25F, 0.5F},
    {{.bit_depth = 3, .quantizer = RISER}, -0.875F, DQ_DAMAGE_CLIPPED, -INFINITY, -0.75F},
    {{.bit_depth = 3, .quantizer = RISER, .declip = true}, 0.875F, DQ_DAMAGE_QUANTIZED, 0.75F, 1},
    {{.container_bits = 8}, 0.5F, DQ_DAMAGE_QUANTIZED, 0.5F - 128 * WORD, 0.5F + 128 * WORD},
    {{.container_bits = 16}, 0.5F, DQ_DAMAGE_NONE, 0.5F, 0.5F},
    {{.quantizer = DQ_QUANTIZER_MU_LAW}, 132 * WORD, DQ_DAMAGE_QUANTIZED, 124 * WORD, 140 * WORD},
    {{.quantizer = DQ_QUANTIZER_MU_LAW}, 32124 * WORD, DQ_DAMAGE_CLIPPED, 31612 * WORD, INFINITY},
    {{.quantizer = DQ_QUANTIZER_A_LAW}, -8 * WORD, DQ_DAMAGE_QUANTIZED, -16 * WORD, 0},
    {{.quantizer = DQ_QUANTIZER_A_LAW}, 528 * WORD, DQ_DAMAGE_QUANTIZED, 512 * WORD, 544 * WORD},
    {{.bit_depth = 3}, NAN, DQ_DAMAGE_MISSING, -INFINITY, INFINITY},
    {{.declip = true, .dequantize = true}, NAN, DQ_DAMAGE_MISSING, -INFINITY, INFINITY},
};

static void gives_the_interval(gconstpointer data)
{
    const Case *expected = data;
    DqSettings settings = expected->settings;
    settings.rate = 8000;
    settings.channels = 1;
    settings.declip = !settings.declip;
    settings.dequantize = !settings.dequantize;

    g_autoptr(Scene) scene = scene_silence(8000, 0.005, 0);
    scene->damaged[11] = expected->sample;
    g_autoptr(Labels) labels = labels_new(scene, &settings, LIVE_LOOKAHEAD);
    g_assert_cmpint(labels->damage[11], ==, expected->damage);
    g_assert_cmpfloat(labels->low[11], ==, expected->low);
    g_assert_cmpfloat(labels->high[11], ==, expected->high);
}

static void overrides_detection(void)
{
    g_autoptr(Scene) scene = scene_music(16000, 0.5, 1, 1);
    scene_clip(scene, -0.375, 0.375);
    scene_quantize(scene, 8, TREAD, false);

    DqSettings settings = mono_settings(scene);
    settings.clip_level = 0.9;
    settings.bit_depth = 10;
    g_autoptr(Labels) stated = labels_new(scene, &settings, BALANCED_LOOKAHEAD);
    g_assert_cmpuint(labels_count(stated, DQ_DAMAGE_CLIPPED, 0, scene->count), ==, 0);
    g_assert_cmpfloat(stated->diagnosis.upper_rail, ==, 0.9);
    g_assert_cmpfloat(stated->diagnosis.step, ==, 1.0 / 512);

    settings = mono_settings(scene);
    settings.declip = settings.dequantize = false;
    g_autoptr(Labels) off = labels_new(scene, &settings, BALANCED_LOOKAHEAD);
    g_assert_cmpuint(labels_count(off, DQ_DAMAGE_NONE, 0, scene->count), ==, scene->count);
}

static void changes_apply_from_the_next_frame(void)
{
    enum {
        HALF = 4000
    };
    g_autoptr(Scene) scene = scene_music(16000, 0.5, 1, 1);
    scene_clip(scene, -0.25, 0.25);
    scene_quantize(scene, 8, TREAD, false);
    DqSettings settings = mono_settings(scene);
    settings.declip = settings.dequantize = false;
    g_autoptr(Labels) labels = labels_new(scene, &settings, BALANCED_LOOKAHEAD);

    const DqConstraint held = {scene->damaged, labels->low, labels->high, labels->shift,
                               labels->damage};
    DqDetector *detector = dq_detector_create(&settings);
    dq_detector_label(detector, &held, HALF, HALF, false);
    settings.declip = settings.dequantize = true;
    dq_detector_update(detector, &settings);
    g_assert_cmpuint(dq_detector_label(detector, &held, 2 * HALF, HALF, true), ==, HALF);
    g_assert_cmpuint(labels_count(labels, DQ_DAMAGE_NONE, 0, HALF), ==, HALF);
    g_assert_cmpuint(labels_count(labels, DQ_DAMAGE_NONE, HALF, 2 * HALF), ==, 0);

    DqDiagnosis found;
    dq_detector_diagnosis(detector, 0, &found);
    g_assert_true(found.upper_clipped && found.quantizer == TREAD);
    dq_detector_reset(detector);
    dq_detector_diagnosis(detector, 0, &found);
    g_assert_true(!found.upper_clipped && found.quantizer == DQ_QUANTIZER_AUTO);
    dq_detector_destroy(detector);
}

/* Jumps between wild levels, repeats and gaps, under random settings. */
static void intervals_are_sound_for_any_input(void)
{
    for (guint32 seed = 0; seed < 200; seed++) {
        g_autoptr(Scene) scene = scene_silence(DQ_MIN_RATE, 0.5, seed);
        GRand *random = scene->random;
        double scale = 1;
        for (size_t i = 1; i < scene->count; i++) {
            const int event = g_rand_int_range(random, 0, 400);
            if (event == 0)
                scale = pow(10, g_rand_double_range(random, seed % 2 ? -44 : -3, 6));
            const double value = CLAMP(g_rand_double_range(random, -1.3, 1.3), -1, 1);
            scene->damaged[i] = (float)(scale * (seed % 3 ? value : round(value * 16) / 16));
            if (event < 150)
                scene->damaged[i] = event == 1 ? NAN : scene->damaged[i - 1];
        }
        DqSettings settings = mono_settings(scene);
        settings.quantizer = g_rand_boolean(random) ? 0 : g_rand_int_range(random, 0, 5);
        settings.bit_depth = g_rand_boolean(random) ? 0 : g_rand_int_range(random, 1, 25);
        settings.clip_level = g_rand_boolean(random) ? 0 : g_rand_double(random);
        settings.max_boost_db = g_rand_boolean(random) ? 0 : g_rand_double(random);

        g_autoptr(Labels) labels = labels_new(scene, &settings, LIVE_LOOKAHEAD);
        for (size_t i = 0; i < scene->count; i++) {
            const float sample = scene->damaged[i], low = labels->low[i], high = labels->high[i];
            g_assert_true(low <= high && low < INFINITY && high > -INFINITY);
            g_assert_true((labels->damage[i] == DQ_DAMAGE_MISSING) == (bool)isnan(sample));
            g_assert_true(labels->damage[i] != DQ_DAMAGE_NONE || (low == sample && high == sample));
        }
    }
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    for (size_t i = 0; i < G_N_ELEMENTS(CASES); i++) {
        g_autofree char *path = g_strdup_printf("/stated/interval/%zu", i);
        g_test_add_data_func(path, &CASES[i], gives_the_interval);
    }
    g_test_add_func("/stated/overrides-detection", overrides_detection);
    g_test_add_func("/stated/changing", changes_apply_from_the_next_frame);
    g_test_add_func("/stated/any-input", intervals_are_sound_for_any_input);
    return g_test_run();
}
