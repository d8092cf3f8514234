/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Pushing, pulling, draining, resetting and interrupting, with several threads. */
#include "clip.h"

#include <pthread.h>

static DqSettings quick_settings(const Clip *clip, DqQuality quality)
{
    DqSettings settings = clip_settings(clip, quality);
    settings.iterations = quality == DQ_QUALITY_LIVE ? 20 : 100;
    settings.limiter = true;
    return settings;
}

static void assert_same(const Clip *clip, const float *one, const float *other)
{
    g_assert_cmpmem(one, clip->samples * sizeof(float), other, clip->samples * sizeof(float));
}

static void test_property_same_for_any_pieces_and_threads(void)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    for (guint32 trial = 0; trial < 9; trial++) {
        const DqQuality quality = (DqQuality)(trial % 3);
        const double seconds = quality == DQ_QUALITY_BEST && trial < 3 ? 12 : 2;
        g_autoptr(Clip) clip = clip_music((unsigned)g_rand_int_range(random, DQ_MIN_RATE, 9000),
                                          1 + trial / 3 * 3 / 2, seconds, 1.5, trial);
        DqSettings settings = quick_settings(clip, quality);
        g_autofree float *whole = clip_restore(clip, &settings);
        g_assert_cmpfloat(peak_of(whole, clip->samples), >, RAIL);

        settings.threads = (unsigned)g_rand_int_range(random, 2, 10);
        g_autoptr(DqRestorer) restorer = restorer_new(&settings);
        g_autofree float *pieces = clip_stream(clip, restorer, random);
        assert_same(clip, whole, pieces);
    }
}

static void test_property_latency_is_within_the_quality(void)
{
    static const double limits[] = {0.05, 1, 30};
    g_autoptr(GRand) random = g_rand_new_with_seed(2);
    for (int trial = 0; trial < 30; trial++) {
        DqSettings settings;
        dq_settings_default(&settings, (unsigned)g_rand_int_range(random, DQ_MIN_RATE, 50000), 1);
        settings.quality = (DqQuality)(trial % 3);
        g_autoptr(DqRestorer) restorer = restorer_new(&settings);
        g_assert_cmpfloat(dq_settings_latency(&settings), <=, limits[settings.quality]);
        g_assert_cmpfloat((double)dq_restorer_latency(restorer), <,
                          dq_settings_latency(&settings) * settings.rate);
    }
}

static void test_every_short_length_comes_out(void)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(3);
    g_autoptr(Clip) whole = clip_music(DQ_MIN_RATE, 2, 0.3, 0.4, 3);
    const DqSettings settings = quick_settings(whole, DQ_QUALITY_LIVE);
    g_autoptr(DqRestorer) restorer = restorer_new(&settings);
    for (size_t frames = 0; frames < 2 * dq_restorer_latency(restorer); frames++) {
        const Clip clip = {whole->rate, 2, frames, 2 * frames, whole->clean, whole->damaged};
        dq_restorer_reset(restorer);
        g_autofree float *restored = clip_stream(&clip, restorer, random);
        assert_same(&clip, restored, clip.damaged);
    }
}

static void test_reset_leaves_no_trace(void)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(4);
    g_autoptr(Clip) before = clip_music(8000, 2, 2, 4, 4);
    g_autoptr(Clip) after = clip_music(8000, 2, 1.5, 1, 5);
    DqSettings settings = quick_settings(after, DQ_QUALITY_BALANCED);
    settings.threads = 2;
    g_autoptr(DqRestorer) restorer = restorer_new(&settings);

    for (size_t pushed = 0, count; pushed < before->frames;) {
        pushed += dq_restorer_push(restorer, before->damaged + 2 * pushed, before->frames - pushed);
        dq_restorer_pull(restorer, before->clean, before->frames, &count);
    }
    dq_restorer_reset(restorer);
    g_autofree float *reused = clip_stream(after, restorer, random);
    g_autofree float *fresh = clip_restore(after, &settings);
    assert_same(after, reused, fresh);
}

static void *interrupt(void *restorer)
{
    g_usleep(20000);
    dq_restorer_interrupt(restorer);
    return NULL;
}

/* Left alone, the pull would take minutes. */
static void test_interrupt_ends_a_pull(void)
{
    g_autoptr(Clip) clip = clip_music(48000, 2, 0.3, 8, 6);
    DqSettings settings = clip_settings(clip, DQ_QUALITY_BEST);
    settings.iterations = DQ_MAX_ITERATIONS;
    settings.clip_level = RAIL;
    settings.threads = 2;
    g_autoptr(DqRestorer) restorer = restorer_new(&settings);
    g_assert_cmpuint(dq_restorer_push(restorer, clip->damaged, clip->frames), ==, clip->frames);
    dq_restorer_drain(restorer);

    pthread_t thread;
    size_t count;
    g_assert_cmpint(pthread_create(&thread, NULL, interrupt, restorer), ==, 0);
    for (int again = 0; again < 2; again++) {
        g_assert_cmpint(dq_restorer_pull(restorer, clip->clean, clip->frames, &count), ==,
                        DQ_ERROR_INTERRUPTED);
        g_assert_cmpuint(count, ==, 0);
    }
    pthread_join(thread, NULL);
    dq_restorer_reset(restorer);
    g_assert_cmpint(dq_restorer_pull(restorer, clip->clean, clip->frames, &count), ==, DQ_OK);
}

static void test_property_updates_lose_no_frame(void)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(7);
    g_autoptr(Clip) clip = clip_music(8000, 2, 4, 1, 7);
    DqSettings settings = clip_settings(clip, DQ_QUALITY_LIVE);
    settings.clip_level = RAIL;
    g_autoptr(DqRestorer) restorer = restorer_new(&settings);
    float *restored = g_new0(float, clip->samples);

    for (size_t pushed = 0, pulled = 0, count; pulled < clip->frames; pulled += count) {
        if (g_rand_int_range(random, 0, 8) == 0) {
            settings.quality = (DqQuality)g_rand_int_range(random, 0, 3);
            settings.method = (DqMethod)g_rand_int_range(random, 0, 3);
            settings.threads = (unsigned)g_rand_int_range(random, 1, 4);
            settings.iterations = (unsigned)g_rand_int_range(random, 1, 60);
            g_assert_cmpint(dq_restorer_update(restorer, &settings, NULL), ==, DQ_OK);
        }
        pushed +=
            dq_restorer_push(restorer, clip->damaged + 2 * pushed, MIN(200, clip->frames - pushed));
        if (pushed == clip->frames)
            dq_restorer_drain(restorer);
        dq_restorer_pull(restorer, restored + 2 * pulled, clip->frames - pulled, &count);
    }
    for (size_t i = 0; i < clip->samples; i++)
        if (ABS(clip->damaged[i]) < 0.999F * RAIL)
            g_assert_cmpfloat(restored[i], ==, clip->damaged[i]);
    g_assert_cmpfloat(clip_gain(clip, restored), >, 0);
    g_free(restored);
}

static void test_may_solve_only_near_damage(void)
{
    for (int clipped = 0; clipped < 2; clipped++) {
        g_autoptr(Clip) clip = clip_music(8000, 1, 1.5, clipped ? 1.5 : 0.4, 1);
        const DqSettings settings = quick_settings(clip, DQ_QUALITY_BALANCED);
        g_autoptr(DqRestorer) restorer = restorer_new(&settings);
        g_autofree float *restored = g_new(float, clip->frames);
        bool warned = false;
        for (size_t pushed = 0, count; pushed < clip->frames;) {
            pushed += dq_restorer_push(restorer, clip->damaged + pushed, clip->frames - pushed);
            warned |= dq_restorer_may_solve(restorer);
            dq_restorer_pull(restorer, restored, clip->frames, &count);
            g_assert_true(warned || peak_of(restored, count) <= RAIL);
        }
        g_assert_cmpint(warned, ==, clipped);
    }
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/property/same-for-any-pieces-and-threads",
                    test_property_same_for_any_pieces_and_threads);
    g_test_add_func("/property/latency-is-within-the-quality",
                    test_property_latency_is_within_the_quality);
    g_test_add_func("/property/updates-lose-no-frame", test_property_updates_lose_no_frame);
    g_test_add_func("/every-short-length-comes-out", test_every_short_length_comes_out);
    g_test_add_func("/reset-leaves-no-trace", test_reset_leaves_no_trace);
    g_test_add_func("/interrupt-ends-a-pull", test_interrupt_ends_a_pull);
    g_test_add_func("/may-solve-only-near-damage", test_may_solve_only_near_damage);
    return g_test_run();
}
