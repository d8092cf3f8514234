/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Samples and settings that make no sense. */
#include "clip.h"

#include <math.h>
#include <string.h>

static void test_property_missing_samples_are_filled_in(void)
{
    static const float missing[] = {NAN, INFINITY, -INFINITY};
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    for (guint32 trial = 0; trial < 9; trial++) {
        g_autoptr(Clip) clip = clip_music(16000, 1 + trial % 2, 1, 0.4, trial);
        for (int gap = 0; gap < 20; gap++) {
            const int start = g_rand_int_range(random, 0, (int)clip->samples - 6);
            for (int i = g_rand_int_range(random, 0, 6); i >= 0; i--)
                clip->damaged[start + i] = missing[i % 3];
        }
        DqSettings settings = clip_settings(clip, (DqQuality)(trial % 3));
        g_autofree float *restored = clip_restore(clip, &settings);
        g_assert_cmpfloat(clip_gain(clip, restored), >, 40);
        for (size_t i = 0; i < clip->samples; i++)
            g_assert_true(restored[i] == clip->damaged[i] || !isfinite(clip->damaged[i]));
    }
}

static void test_nothing_but_missing_samples_gives_silence(void)
{
    g_autoptr(Clip) clip = clip_music(8000, 2, 0.5, 1, 2);
    for (size_t i = 0; i < clip->samples; i++)
        clip->damaged[i] = NAN;
    for (DqMethod method = DQ_METHOD_ADAPTIVE; method <= DQ_METHOD_ISTA; method++) {
        DqSettings settings = clip_settings(clip, DQ_QUALITY_BALANCED);
        settings.method = method;
        g_autofree float *restored = clip_restore(clip, &settings);
        g_assert_cmpfloat(peak_of(restored, clip->samples), <, 1e-9);
    }
}

static void test_absurd_values_pass_and_do_not_spread(void)
{
    static const float absurd[] = {1e30F, -FLT_MAX, 1e-42F};
    g_autoptr(Clip) clip = clip_music(8000, 1, 2, 1, 3);
    for (size_t i = 0; i < G_N_ELEMENTS(absurd); i++)
        clip->clean[4000 * i + 100] = clip->damaged[4000 * i + 100] = absurd[i];
    const DqSettings settings = clip_settings(clip, DQ_QUALITY_BALANCED);
    g_assert_cmpfloat(clip_gain_with(clip, &settings), >, 30);
}

static void assert_refused(const DqSettings *settings, DqStatus status, const char *cause)
{
    DqError error;
    DqRestorer *restorer;
    g_assert_cmpint(dq_restorer_create(&restorer, settings, &error), ==, status);
    g_assert_null(restorer);
    g_assert_cmpint(error.status, ==, status);
    g_assert_nonnull(strstr(error.message, cause));
}

#define ASSERT_OUT_OF_RANGE(field, value)                                                          \
    do {                                                                                           \
        DqSettings settings;                                                                       \
        dq_settings_default(&settings, 48000, 2);                                                  \
        settings.field = (value);                                                                  \
        assert_refused(&settings, DQ_ERROR_ARGUMENT, #field);                                      \
    } while (0)

static void test_settings_out_of_range_are_named(void)
{
    ASSERT_OUT_OF_RANGE(rate, DQ_MIN_RATE - 1);
    ASSERT_OUT_OF_RANGE(channels, 0);
    ASSERT_OUT_OF_RANGE(channels, DQ_MAX_CHANNELS + 1);
    ASSERT_OUT_OF_RANGE(clip_level, -1);
    ASSERT_OUT_OF_RANGE(lambda, NAN);
    ASSERT_OUT_OF_RANGE(bit_depth, DQ_MAX_BIT_DEPTH + 1);
    ASSERT_OUT_OF_RANGE(quality, (DqQuality)3);
    ASSERT_OUT_OF_RANGE(window_ms, INFINITY);
    assert_refused(NULL, DQ_ERROR_ARGUMENT, "No settings");
}

static void test_settings_that_need_too_much_memory_are_refused(void)
{
    DqSettings settings;
    dq_settings_default(&settings, DQ_MAX_RATE, DQ_MAX_CHANNELS);
    settings.quality = DQ_QUALITY_BEST;
    assert_refused(&settings, DQ_ERROR_TOO_LARGE, "2048 MiB");
}

static void test_refused_update_changes_nothing(void)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(4);
    g_autoptr(Clip) clip = clip_music(8000, 1, 0.5, 1, 4);
    DqSettings settings = clip_settings(clip, DQ_QUALITY_LIVE);
    g_autofree float *expected = clip_restore(clip, &settings);
    g_autoptr(DqRestorer) restorer = restorer_new(&settings);

    settings.gain_db = -6;
    settings.channels = 2;
    g_assert_cmpint(dq_restorer_update(restorer, &settings, NULL), ==, DQ_ERROR_ARGUMENT);
    g_autofree float *found = clip_stream(clip, restorer, random);
    g_assert_cmpmem(found, clip->samples * sizeof(float), expected, clip->samples * sizeof(float));
}

/* The stated step leaps from far below the audio to far above it, often in the middle of a crest.
 */
static void test_property_any_change_of_bit_depth(void)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(5);
    g_autoptr(Clip) clip = clip_music(8000, 1, 4, 0.001, 5);
    DqSettings settings = clip_settings(clip, DQ_QUALITY_LIVE);
    g_autoptr(DqRestorer) restorer = restorer_new(&settings);
    for (size_t pushed = 0, count; pushed < clip->frames;) {
        settings.bit_depth = g_rand_boolean(random) ? 0 : (unsigned)g_rand_int_range(random, 1, 9);
        g_assert_cmpint(dq_restorer_update(restorer, &settings, NULL), ==, DQ_OK);
        pushed += dq_restorer_push(restorer, clip->damaged + pushed, clip->frames - pushed);
        dq_restorer_pull(restorer, clip->clean, clip->frames, &count);
        g_assert_cmpfloat(peak_of(clip->clean, count), <=, 1);
    }
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/property/missing-samples-are-filled-in",
                    test_property_missing_samples_are_filled_in);
    g_test_add_func("/property/any-change-of-bit-depth", test_property_any_change_of_bit_depth);
    g_test_add_func("/nothing-but-missing-samples", test_nothing_but_missing_samples_gives_silence);
    g_test_add_func("/absurd-values", test_absurd_values_pass_and_do_not_spread);
    g_test_add_func("/settings-out-of-range", test_settings_out_of_range_are_named);
    g_test_add_func("/too-much-memory", test_settings_that_need_too_much_memory_are_refused);
    g_test_add_func("/refused-update-changes-nothing", test_refused_update_changes_nothing);
    return g_test_run();
}
