/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Rails, flat and blurred, with no hint given. */
#include "equipment.h"
#include "labels.h"

#include <math.h>

static void assert_rails(const DqDiagnosis *found, double lower, double upper, double tolerance)
{
    g_assert_true(found->lower_clipped == (bool)isfinite(lower));
    g_assert_true(found->upper_clipped == (bool)isfinite(upper));
    if (found->lower_clipped)
        g_assert_cmpfloat_with_epsilon(found->lower_rail, lower, tolerance);
    if (found->upper_clipped)
        g_assert_cmpfloat_with_epsilon(found->upper_rail, upper, tolerance);
}

/* All that was clipped is labelled, give or take a first shallow crest, and nothing else. */
static void assert_flat_labels(const Labels *labels)
{
    const Scene *scene = labels->scene;
    g_assert_cmpfloat(labels_out_of_reach(labels), <, 1e-3);
    g_assert_false(labels->diagnosis.blurred);
    size_t wrong = 0;
    for (size_t i = 0; i < scene->count; i++)
        wrong += labels->damage[i] != DQ_DAMAGE_NONE && scene->clean[i] == scene->damaged[i];
    g_assert_cmpuint(wrong, <=, 2); /* A sample may happen to lie on the rail. */
}

static void finds_any_flat_rail(void)
{
    const unsigned rates[] = {8000, 16000, 44100, 96000};
    for (guint32 seed = 0; seed < 16; seed++) {
        g_autoptr(Scene) scene = scene_music(rates[seed % 4], 0.6, 1, seed);
        const double gain = pow(10, g_rand_double_range(scene->random, -2, 1));
        const double offset = gain * g_rand_double_range(scene->random, -0.1, 0.1);
        const double lower =
            seed % 5 == 1 ? -INFINITY : g_rand_double_range(scene->random, -0.5, -0.15);
        const double upper =
            seed % 5 == 2 ? INFINITY : g_rand_double_range(scene->random, 0.15, 0.5);
        scene_clip(scene, lower, upper);
        scene_gain(scene, gain, offset);

        g_autoptr(Labels) labels =
            labels_new(scene, NULL, seed < 8 ? LIVE_LOOKAHEAD : BALANCED_LOOKAHEAD);
        assert_rails(&labels->diagnosis, gain * lower + offset, gain * upper + offset, 1e-6 * gain);
        assert_flat_labels(labels);
    }
}

static void follows_a_rail_down_and_up(void)
{
    const double rails[] = {0.7, 0.2, 0.5};
    g_autoptr(Scene) scene = scene_silence(22050, 0.01, 0);
    for (guint32 part = 0; part < G_N_ELEMENTS(rails); part++) {
        g_autoptr(Scene) next = scene_music(22050, 0.5, 3 * rails[part], part);
        scene_clip(next, -rails[part], rails[part]);
        scene_append(scene, next);
    }
    g_autoptr(Labels) labels = labels_new(scene, NULL, LIVE_LOOKAHEAD);
    assert_rails(&labels->diagnosis, -0.5, 0.5, 1e-6);
    assert_flat_labels(labels);
}

static void keeps_channels_apart(void)
{
    const double rails[] = {0.3, 0.5, INFINITY};
    Scene *scenes[3];
    Labels *labels[3];
    for (guint32 c = 0; c < 3; c++) {
        scenes[c] = scene_music(22050, 0.6, 1, c);
        scene_clip(scenes[c], -rails[c], rails[c]);
    }
    DqSettings settings = mono_settings(scenes[0]);
    settings.channels = 3;
    labels_run(labels, scenes, &settings, BALANCED_LOOKAHEAD);
    assert_flat_labels(labels[0]);
    assert_flat_labels(labels[1]);
    g_assert_cmpuint(labels_count(labels[2], DQ_DAMAGE_CLIPPED, 0, scenes[2]->count), ==, 0);
    for (int c = 0; c < 3; c++) {
        assert_rails(&labels[c]->diagnosis, -rails[c], rails[c], 1e-6);
        labels_free(labels[c]);
        scene_free(scenes[c]);
    }
}

static void mirrors_a_rail_onto_a_single_earlier_sample(void)
{
    g_autoptr(Scene) scene = scene_music(22050, 0.6, 0.8, 1);
    scene_gain(scene, 1, 0.6);
    scene->damaged[100] = -2;
    scene_quantize(scene, 16, DQ_QUANTIZER_MID_TREAD, false);
    g_autoptr(Labels) labels = labels_new(scene, NULL, BALANCED_LOOKAHEAD);
    assert_rails(&labels->diagnosis, -1, 32767 / 32768.0, 1e-7);
    g_assert_cmpint(labels->damage[100], ==, DQ_DAMAGE_CLIPPED);
    g_assert_cmpfloat(labels->low[100], ==, -INFINITY);
    g_assert_cmpfloat(labels->high[100], ==, -1);
}

static void finds_the_rail_of_a_steady_tone(void)
{
    for (int hertz = 50; hertz <= 1000; hertz += 190) {
        g_autoptr(Scene) scene = scene_silence(48000, 0.2, 0);
        for (size_t i = 0; i < scene->count; i++)
            scene->clean[i] = scene->damaged[i] = (float)sin(2 * G_PI * hertz * (double)i / 48000);
        scene_clip(scene, -0.6, 0.6);
        g_autoptr(Labels) labels = labels_new(scene, NULL, LIVE_LOOKAHEAD);
        assert_flat_labels(labels);
    }
}

typedef struct Blur {
    const char *name;
    bool resampled;
    bool one_sided;
    const char *vorbis; /* The encoder's options; NULL for no codec. */
    double gain;        /* Before a 16-bit container with dither. */
    double tolerance;   /* Of the rail's level, as a share. */
} Blur;

static const Blur BLURS[] = {
    {"dithered", false, false, NULL, 0.3, 0.004},
    {"resampled", true, false, NULL, 1, 0.01},
    {"resampled-one-side", true, true, NULL, 1, 0.01},
    {"fine-codec", false, false, "-q:a 8", 1, 0.02},
    {"coarse-codec", false, false, "-q:a 5", 1, 0.04},
    {"resampled-and-coded", true, false, "-q:a 6", 0.7, 0.03},
    {"coded-and-clipped-again", false, false, "-q:a 6", 2, 0.03},
};

static void finds_a_blurred_rail(gconstpointer data)
{
    const Blur *blur = data;
    const double lower = blur->one_sided ? -INFINITY : -0.5;
    for (guint32 seed = 0; seed < 3; seed++) {
        g_autoptr(Scene) scene = scene_music(22050, 1.2, 1.4, seed);
        scene_clip(scene, lower, 0.5);
        if (blur->resampled)
            scene_process(scene, "anull", 24000);
        if (blur->vorbis)
            scene_encode(scene, blur->vorbis, "ogg");
        scene_gain(scene, blur->gain * (blur->one_sided ? 0.5 : 1), 0);
        scene_quantize(scene, 16, DQ_QUANTIZER_MID_TREAD, true);

        const double rail = blur->gain * (blur->one_sided ? 0.25 : 0.5);
        g_autoptr(Labels) labels = labels_new(scene, NULL, BALANCED_LOOKAHEAD);
        g_assert_true(labels->diagnosis.blurred);
        assert_rails(&labels->diagnosis, 2 * lower * rail, rail, blur->tolerance * rail);
        g_assert_cmpfloat(labels_out_of_reach(labels), <, 0.03);
        for (size_t i = 0; i < scene->count; i++)
            if (fabsf(scene->damaged[i]) < 0.7 * rail)
                g_assert_cmpint(labels->damage[i], ==, DQ_DAMAGE_NONE);
    }
}

static void finds_a_rail_behind_coarse_dither(void)
{
    for (guint32 seed = 0; seed < 4; seed++) {
        const double rail = seed % 2 ? 0.5 : 127 / 128.0;
        g_autoptr(Scene) scene = scene_music(22050, 1.2, 2.8 * rail, seed);
        scene_clip(scene, -rail, rail);
        scene_quantize(scene, 8, DQ_QUANTIZER_MID_TREAD, true);
        g_autoptr(Labels) labels = labels_new(scene, NULL, BALANCED_LOOKAHEAD);
        assert_rails(&labels->diagnosis, -rail, rail, 2.0 / 128);
        g_assert_cmpfloat(labels->diagnosis.step, ==, 1.0 / 128);
        g_assert_cmpfloat(labels_out_of_reach(labels), <, 0.01);
    }
}

static void finds_a_rail_behind_g711(void)
{
    for (guint32 seed = 0; seed < 4; seed++) {
        const DqQuantizer law = seed % 2 ? DQ_QUANTIZER_MU_LAW : DQ_QUANTIZER_A_LAW;
        g_autoptr(Scene) scene = scene_music(8000, 1.2, 1.3, seed);
        scene_clip(scene, -0.45, 0.45);
        scene_quantize(scene, 8, law, false);
        g_autoptr(Labels) labels = labels_new(scene, NULL, BALANCED_LOOKAHEAD);
        assert_rails(&labels->diagnosis, -0.45, 0.45, 1.0 / 128);
        g_assert_cmpint(labels->diagnosis.quantizer, ==, law);
        g_assert_cmpfloat(labels_out_of_reach(labels), <, 0.01);
    }
}

/* Nearly every sample has the other sign than the last, so hardly a plateau has two. */
static void finds_a_rail_in_a_hiss(void)
{
    g_autoptr(Scene) scene = scene_silence(16000, 0.2, 0);
    for (size_t i = 0; i < scene->count; i++)
        scene->clean[i] = scene->damaged[i] =
            (float)g_rand_double(scene->random) * ((i + i / 101) % 2 ? 1.0F : -1.0F);
    scene_clip(scene, -0.5, 0.5);
    g_autoptr(Labels) labels = labels_new(scene, NULL, BALANCED_LOOKAHEAD);
    assert_rails(&labels->diagnosis, -0.5, 0.5, 1e-6);
    assert_flat_labels(labels);
}

static void drops_a_blurred_rail_that_is_passed(void)
{
    g_autoptr(Scene) scene = scene_music(24000, 1, 0.9, 4);
    scene_clip(scene, -0.3, 0.3);
    scene_process(scene, "anull", 22050);
    const size_t change = scene->count;
    g_autoptr(Scene) louder = scene_music(22050, 1, 0.9, 5);
    scene_append(scene, louder);

    g_autoptr(Labels) labels = labels_new(scene, NULL, BALANCED_LOOKAHEAD);
    g_assert_cmpuint(labels_count(labels, DQ_DAMAGE_CLIPPED, 0, change), >, change / 10);
    g_assert_cmpuint(labels_count(labels, DQ_DAMAGE_CLIPPED, change + 22050 / 4, scene->count), ==,
                     0);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/flat/any-level-offset-and-side", finds_any_flat_rail);
    g_test_add_func("/flat/changing", follows_a_rail_down_and_up);
    g_test_add_func("/flat/per-channel", keeps_channels_apart);
    g_test_add_func("/flat/mirrored", mirrors_a_rail_onto_a_single_earlier_sample);
    g_test_add_func("/flat/g711", finds_a_rail_behind_g711);
    g_test_add_func("/flat/hiss", finds_a_rail_in_a_hiss);
    g_test_add_func("/flat/steady-tone", finds_the_rail_of_a_steady_tone);
    for (size_t i = 0; i < G_N_ELEMENTS(BLURS); i++) {
        g_autofree char *path = g_strconcat("/blurred/", BLURS[i].name, NULL);
        g_test_add_data_func(path, &BLURS[i], finds_a_blurred_rail);
    }
    g_test_add_func("/blurred/8-bit-dither", finds_a_rail_behind_coarse_dither);
    g_test_add_func("/blurred/ending", drops_a_blurred_rail_that_is_passed);
    return g_test_run();
}
