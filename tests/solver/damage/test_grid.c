/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Quantizers, with no hint given. */
#include "labels.h"

#include <math.h>

typedef struct Grid {
    const char *name;
    unsigned bits;
    DqQuantizer quantizer;
    double gain; /* Other than 1, it is followed by a 16-bit container. */
    double peak; /* Above 1, the quantizer saturates. */
} Grid;

static const Grid GRIDS[] = {
    {"8-bit", 8, DQ_QUANTIZER_MID_TREAD, 1, 0.9},
    {"12-bit", 12, DQ_QUANTIZER_MID_TREAD, 1, 0.9},
    {"4-bit-mid-riser", 4, DQ_QUANTIZER_MID_RISER, 1, 0.8},
    {"6-bit-turned-down", 6, DQ_QUANTIZER_MID_TREAD, 0.77, 0.9},
    {"8-bit-turned-up", 8, DQ_QUANTIZER_MID_TREAD, 2.3, 0.4},
    {"9-bit-mid-riser-turned-down", 9, DQ_QUANTIZER_MID_RISER, 0.6, 0.9},
    {"8-bit-saturated", 8, DQ_QUANTIZER_MID_TREAD, 1, 2.5},
    {"8-bit-saturated-and-turned-down", 8, DQ_QUANTIZER_MID_TREAD, 0.55, 2.5},
    {"mu-law", 8, DQ_QUANTIZER_MU_LAW, 1, 0.9},
    {"a-law", 8, DQ_QUANTIZER_A_LAW, 1, 0.9},
    {"mu-law-saturated", 8, DQ_QUANTIZER_MU_LAW, 1, 2.5},
};

static void finds_the_grid(gconstpointer data)
{
    const Grid *grid = data;
    const bool uniform = grid->quantizer <= DQ_QUANTIZER_MID_RISER;
    for (guint32 seed = 0; seed < 4; seed++) {
        g_autoptr(Scene) scene = scene_music(seed % 2 ? 8000 : 44100, 0.6, grid->peak, seed);
        scene_quantize(scene, grid->bits, grid->quantizer, false);
        if (grid->gain != 1) {
            scene_gain(scene, grid->gain, 0);
            scene_quantize(scene, 16, DQ_QUANTIZER_MID_TREAD, false);
        }

        g_autoptr(Labels) labels = labels_new(scene, NULL, BALANCED_LOOKAHEAD);
        const DqDiagnosis *found = &labels->diagnosis;
        const double step = uniform ? grid->gain * exp2(1.0 - grid->bits) : 0;
        g_assert_cmpint(found->quantizer, ==, grid->quantizer);
        g_assert_cmpfloat(fabs(found->step - step), <=, step / 500);
        g_assert_true((found->upper_clipped || found->lower_clipped) == (grid->peak > 1));
        g_assert_cmpuint(labels_count(labels, DQ_DAMAGE_NONE, 0, scene->count), ==, 0);
        g_assert_cmpfloat(labels_out_of_reach(labels), <, 1e-3);
    }
}

static void tells_dither_from_none(void)
{
    for (guint32 seed = 0; seed < 8; seed++) {
        const bool dither = seed % 2;
        g_autoptr(Scene) scene = scene_music(22050, 0.6, 0.7, seed);
        scene_quantize(scene, 5 + seed / 2, DQ_QUANTIZER_MID_TREAD, dither);
        g_autoptr(Labels) labels = labels_new(scene, NULL, LIVE_LOOKAHEAD);
        g_assert_true(labels->diagnosis.dithered == dither);
    }
}

/* The hiss is as loud as dither, but its pauses rest on one level, as no dithered audio can. */
static void takes_no_hiss_for_dither(void)
{
    g_autoptr(Scene) scene = scene_music(16000, 1.5, 0.7, 1);
    for (size_t i = 0; i < scene->count; i++) {
        const double hiss = g_rand_double_range(scene->random, -0.7, 0.7) / 128;
        scene->damaged[i] = i % 3000 < 200 ? 0 : scene->damaged[i] + (float)hiss;
    }
    scene_quantize(scene, 8, DQ_QUANTIZER_MID_TREAD, false);
    g_autoptr(Labels) labels = labels_new(scene, NULL, LIVE_LOOKAHEAD);
    g_assert_cmpfloat(labels->diagnosis.step, ==, 1.0 / 128);
    g_assert_false(labels->diagnosis.dithered);
}

static void finds_a_later_rail_beside_the_grid(void)
{
    g_autoptr(Scene) scene = scene_music(22050, 0.6, 0.9, 1);
    scene_quantize(scene, 8, DQ_QUANTIZER_MID_TREAD, false);
    scene_clip(scene, -0.3, 0.3);
    g_autoptr(Labels) labels = labels_new(scene, NULL, BALANCED_LOOKAHEAD);
    g_assert_cmpfloat(labels->diagnosis.step, ==, 1.0 / 128);
    g_assert_cmpfloat_with_epsilon(labels->diagnosis.upper_rail, 0.3, 1e-6);
    g_assert_cmpfloat(labels_out_of_reach(labels), <, 1e-3);
}

static void follows_the_grid_as_it_comes_and_goes(void)
{
    g_autoptr(Scene) scene = scene_music(16000, 0.5, 0.9, 1);
    g_autoptr(Scene) coarse = scene_music(16000, 0.5, 0.9, 2);
    g_autoptr(Scene) clean = scene_music(16000, 0.5, 0.9, 3);
    scene_quantize(coarse, 7, DQ_QUANTIZER_MID_TREAD, false);
    scene_append(scene, coarse);
    scene_append(scene, clean);

    /* A quiet clean sample may lie on a level by chance. */
    g_autoptr(Labels) labels = labels_new(scene, NULL, BALANCED_LOOKAHEAD);
    g_assert_cmpuint(labels_count(labels, DQ_DAMAGE_QUANTIZED, 0, 8000), <, 4);
    g_assert_cmpuint(labels_count(labels, DQ_DAMAGE_QUANTIZED, 8000, 16000), ==, 8000);
    g_assert_cmpuint(labels_count(labels, DQ_DAMAGE_QUANTIZED, 16000, 24000), <, 4);
    g_assert_cmpint(labels->diagnosis.quantizer, ==, DQ_QUANTIZER_AUTO);
}

static void spares_digital_silence(void)
{
    for (DqQuantizer kind = DQ_QUANTIZER_MID_TREAD; kind <= DQ_QUANTIZER_A_LAW; kind++) {
        g_autoptr(Scene) scene = scene_silence(16000, 0.25, 0);
        g_autoptr(Scene) silence = scene_silence(16000, 0.25, 0);
        g_autoptr(Scene) music = scene_music(16000, 0.5, 0.9, 1);
        scene_quantize(music, 8, kind, false);
        scene_append(scene, music);
        scene_append(scene, silence);

        g_autoptr(Labels) labels = labels_new(scene, NULL, BALANCED_LOOKAHEAD);
        g_assert_cmpint(labels->diagnosis.quantizer, ==, kind);
        g_assert_cmpuint(labels_count(labels, DQ_DAMAGE_NONE, 0, 4000), ==, 4000);
        g_assert_cmpuint(labels_count(labels, DQ_DAMAGE_QUANTIZED, 4000, 12000), >, 7900);
        g_assert_cmpuint(labels_count(labels, DQ_DAMAGE_NONE, 12000, 16000), ==, 4000);
    }
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    for (size_t i = 0; i < G_N_ELEMENTS(GRIDS); i++) {
        g_autofree char *path = g_strconcat("/grid/", GRIDS[i].name, NULL);
        g_test_add_data_func(path, &GRIDS[i], finds_the_grid);
    }
    g_test_add_func("/grid/dither", tells_dither_from_none);
    g_test_add_func("/grid/hiss", takes_no_hiss_for_dither);
    g_test_add_func("/grid/clipped-afterwards", finds_a_later_rail_beside_the_grid);
    g_test_add_func("/grid/coming-and-going", follows_the_grid_as_it_comes_and_goes);
    g_test_add_func("/grid/silence", spares_digital_silence);
    return g_test_run();
}
