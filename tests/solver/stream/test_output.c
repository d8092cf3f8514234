/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What follows the repair: gain, limiter, monitor and statistics. */
#include "clip.h"

#include <math.h>

static void test_property_limiter_holds_full_scale_smoothly(void)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    for (guint32 trial = 0; trial < 8; trial++) {
        g_autoptr(Clip) clip = clip_music(16000, 1, 1, g_rand_double_range(random, 1.3, 3), trial);
        DqSettings settings = clip_settings(clip, DQ_QUALITY_BALANCED);
        settings.gain_db = g_rand_double_range(random, 0, 6);
        g_autofree float *free_running = clip_restore(clip, &settings);
        settings.limiter = true;
        g_autofree float *limited = clip_restore(clip, &settings);
        g_assert_cmpfloat(peak_of(free_running, clip->samples), >, 1);
        g_assert_cmpfloat(peak_of(limited, clip->samples), <=, 1);
        g_assert_cmpfloat(peak_of(limited, clip->samples), >, 0.95);

        /* A clipper's gain would leap; this one takes 32 frames for the whole way. */
        for (size_t i = 1; i < clip->samples; i++)
            if (free_running[i] != 0 && free_running[i - 1] != 0)
                g_assert_cmpfloat_with_epsilon(limited[i] / free_running[i],
                                               limited[i - 1] / free_running[i - 1], 1.0 / 32);
    }
}

static void test_limiter_leaves_undamaged_audio_above_full_scale(void)
{
    Scene *scene = scene_music(8000, 1, 3, 2);
    g_autoptr(Clip) clip = clip_of(&scene, 1);
    DqSettings settings = clip_settings(clip, DQ_QUALITY_BALANCED);
    settings.limiter = true;
    g_autofree float *restored = clip_restore(clip, &settings);
    g_assert_cmpmem(restored, clip->samples * sizeof(float), clip->clean,
                    clip->samples * sizeof(float));
}

static void test_gain_and_monitors(void)
{
    g_autoptr(Clip) clip = clip_music(8000, 2, 1, 1, 3);
    DqSettings settings = clip_settings(clip, DQ_QUALITY_LIVE);
    g_autofree float *plain = clip_restore(clip, &settings);
    settings.gain_db = -20;
    g_autofree float *quiet = clip_restore(clip, &settings);
    settings.monitor = DQ_MONITOR_DIFFERENCE;
    g_autofree float *difference = clip_restore(clip, &settings);
    settings.monitor = DQ_MONITOR_INPUT;
    g_autofree float *bypassed = clip_restore(clip, &settings);

    g_assert_cmpfloat(peak_of(difference, clip->samples), >, 0.01);
    for (size_t i = 0; i < clip->samples; i++) {
        g_assert_cmpfloat_with_epsilon(quiet[i], plain[i] / 10, 1e-7);
        g_assert_cmpfloat_with_epsilon(difference[i], (plain[i] - clip->damaged[i]) / 10, 1e-7);
        g_assert_cmpfloat(bypassed[i], ==, clip->damaged[i]);
    }
}

static void test_statistics_count_what_was_done(void)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(4);
    g_autoptr(Clip) clip = clip_music(8000, 2, 1, 2, 4);
    clip->damaged[7] = NAN;
    uint64_t at_the_rail = 0;
    for (size_t i = 0; i < clip->samples; i++)
        at_the_rail += fabsf(clip->damaged[i]) == RAIL;

    DqSettings settings = clip_settings(clip, DQ_QUALITY_BALANCED);
    g_autofree float *free_running = clip_restore(clip, &settings);
    settings.limiter = true;
    g_autoptr(DqRestorer) restorer = restorer_new(&settings);
    g_free(clip_stream(clip, restorer, random));

    DqStatistics statistics;
    dq_restorer_statistics(restorer, &statistics);
    g_assert_cmpuint(statistics.frames, ==, clip->frames);
    g_assert_cmpuint(statistics.clipped_samples, ==, at_the_rail);
    g_assert_cmpuint(statistics.quantized_samples, ==, 0);
    g_assert_cmpuint(statistics.missing_samples, ==, 1);
    g_assert_cmpuint(statistics.limited_frames, >, 0);
    g_assert_cmpfloat(statistics.peak, ==, peak_of(free_running, clip->samples));
    g_assert_cmpfloat_with_epsilon(statistics.limiting_db, 20 * log10(statistics.peak), 0.01);

    dq_restorer_clear_statistics(restorer);
    dq_restorer_statistics(restorer, &statistics);
    g_assert_cmpuint(statistics.frames, ==, 0);
}

/* Each part starts with a reset, so the last diagnosis knows nothing of the clipping.
 */
static void test_merged_parts_describe_the_whole(void)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(5);
    g_autoptr(Clip) clipped = clip_music(8000, 1, 1, 2, 5);
    Scene *scene = scene_music(8000, 1, 0.9, 6);
    g_autoptr(Clip) clean = clip_of(&scene, 1);
    const Clip *parts[] = {clipped, clipped, clean};
    DqSettings settings = clip_settings(clipped, DQ_QUALITY_LIVE);
    settings.limiter = true;
    g_autoptr(DqRestorer) in_parts = restorer_new(&settings);
    g_autoptr(DqRestorer) at_once = restorer_new(&settings);

    DqStatistics total = {0}, part, whole;
    DqDiagnosis merged = {0}, latest;
    for (size_t i = 0; i < G_N_ELEMENTS(parts); i++) {
        dq_restorer_reset(in_parts);
        dq_restorer_reset(at_once);
        g_free(clip_stream(parts[i], in_parts, random));
        g_free(clip_stream(parts[i], at_once, random));
        dq_restorer_statistics(in_parts, &part);
        dq_restorer_clear_statistics(in_parts);
        dq_statistics_merge(&total, &part);
        dq_restorer_diagnosis(in_parts, 0, &latest);
        dq_diagnosis_merge(&merged, &latest);
    }
    dq_restorer_statistics(at_once, &whole);
    g_assert_cmpuint(whole.limited_frames, >, 0);
    whole.busy_seconds = total.busy_seconds;
    g_assert_cmpmem(&total, sizeof total, &whole, sizeof whole);
    g_assert_true(!latest.upper_clipped && merged.upper_clipped);
    g_assert_cmpfloat(merged.upper_rail, ==, RAIL);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/property/limiter-holds-full-scale-smoothly",
                    test_property_limiter_holds_full_scale_smoothly);
    g_test_add_func("/limiter-leaves-undamaged-audio",
                    test_limiter_leaves_undamaged_audio_above_full_scale);
    g_test_add_func("/gain-and-monitors", test_gain_and_monitors);
    g_test_add_func("/statistics-count-what-was-done", test_statistics_count_what_was_done);
    g_test_add_func("/merged-parts-describe-the-whole", test_merged_parts_describe_the_whole);
    return g_test_run();
}
