/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The limiter on its own. */
#include "clip.h"

#include <declipquant/limiter.h>

#include <math.h>
#include <string.h>

#define RATE 8000

G_DEFINE_AUTOPTR_CLEANUP_FUNC(DqLimiter, dq_limiter_destroy)

static DqLimiter *limiter_new(unsigned channels, double attack_ms, double hold_ms,
                              double release_ms)
{
    DqLimiterSettings settings;
    DqLimiter *limiter;
    dq_limiter_settings_default(&settings, RATE, channels);
    settings.attack_ms = attack_ms;
    settings.hold_ms = hold_ms;
    settings.release_ms = release_ms;
    g_assert_cmpint(dq_limiter_create(&limiter, &settings, NULL), ==, DQ_OK);
    return limiter;
}

/* Limits `count` frames in place, in pieces of random size, and returns their gains. */
static double *limit(DqLimiter *limiter, double *frames, size_t count, unsigned channels,
                     GRand *random)
{
    double *gains = g_new0(double, count);
    size_t out = 0;
    for (size_t in = 0, part; in < count; in += part) {
        part = (size_t)g_rand_int_range(random, 0, 700);
        part = MIN(part, count - in);
        const size_t made = dq_limiter_process(limiter, frames + in * channels, part, gains + out);
        memmove(frames + out * channels, frames + in * channels, made * channels * sizeof *frames);
        out += made;
    }
    for (size_t made;
         (made = dq_limiter_drain(limiter, frames + out * channels, count - out, gains + out));)
        out += made;
    g_assert_cmpuint(out, ==, count);
    return gains;
}

static void test_property_no_peak_passes_the_ceiling(void)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    for (int trial = 0; trial < 200; trial++) {
        double times[3], in[2 * 2000], out[2 * 2000], peak = 0;
        for (size_t i = 0; i < G_N_ELEMENTS(times); i++)
            times[i] = trial % 20 ? pow(10, g_rand_double_range(random, -1.5, 3)) : 0;
        for (size_t i = 0; i < G_N_ELEMENTS(in); i++)
            in[i] = out[i] = 0.001 * tan(g_rand_double_range(random, -1.5707, 1.5707));
        in[trial] = out[trial] = 3;
        const double ceiling = g_rand_double_range(random, 0.05, 2);
        g_autoptr(DqLimiter) limiter = limiter_new(2, times[0], times[1], times[2]);
        g_assert_cmpint(dq_limiter_set_ceiling(limiter, ceiling, NULL), ==, DQ_OK);
        g_autofree double *gains = limit(limiter, out, 2000, 2, random);

        for (size_t i = 0; i < G_N_ELEMENTS(in); i += 2) {
            g_assert_true(out[i] == gains[i / 2] * in[i] && out[i + 1] == gains[i / 2] * in[i + 1]);
            peak = fmax(peak, fmax(fabs(out[i]), fabs(out[i + 1])));
        }
        g_assert_cmpfloat(peak, <=, ceiling);
        g_assert_cmpfloat(peak, >, 0.999 * ceiling);
    }
}

static void test_gain_follows_the_times_and_leaves_the_rest(void)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(2);
    g_autoptr(DqLimiter) limiter = limiter_new(1, 10, 20, 30);
    const size_t ms = RATE / 1000, spike = 100 * ms;
    /* Twice, since a drained limiter starts afresh. */
    for (int run = 0; run < 2; run++) {
        double frames[RATE / 2];
        for (size_t i = 0; i < G_N_ELEMENTS(frames); i++)
            frames[i] = i == spike ? 2 : 0.5;
        g_free(limit(limiter, frames, G_N_ELEMENTS(frames), 1, random));
        g_assert_cmpfloat(frames[spike - 10 * ms], ==, 0.5);
        g_assert_cmpfloat_with_epsilon(frames[spike - 5 * ms], 0.375, 1e-9);
        g_assert_cmpfloat_with_epsilon(frames[spike], 1, 1e-9);
        g_assert_cmpfloat_with_epsilon(frames[spike + 10 * ms], 0.25, 1e-9);
        g_assert_cmpfloat(frames[spike + 70 * ms], >, 0.5 - 0.25 / G_E);
        g_assert_cmpfloat(frames[spike + 70 * ms], <, 0.5);
        g_assert_cmpfloat(frames[spike + 200 * ms], ==, 0.5);
    }
}

static void test_default_is_the_restorers(void)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(3);
    g_autoptr(Clip) clip = clip_music(RATE, 1, 1, 3, 3);
    DqSettings settings = clip_settings(clip, DQ_QUALITY_BALANCED);
    g_autofree float *unlimited = clip_restore(clip, &settings);
    settings.limiter = true;
    g_autofree float *expected = clip_restore(clip, &settings);
    g_assert_cmpfloat(peak_of(unlimited, clip->samples), >, 1.2);

    DqLimiterSettings defaults;
    dq_limiter_settings_default(&defaults, RATE, 1);
    g_autoptr(DqLimiter) limiter =
        limiter_new(1, defaults.attack_ms, defaults.hold_ms, defaults.release_ms);
    g_autofree double *frames = g_new0(double, clip->samples);
    for (size_t i = 0; i < clip->samples; i++)
        frames[i] = unlimited[i];
    g_free(limit(limiter, frames, clip->frames, 1, random));
    for (size_t i = 0; i < clip->samples; i++)
        g_assert_cmpfloat((float)frames[i], ==, expected[i]);
}

static void assert_refused(const DqLimiterSettings *settings, const char *cause)
{
    DqLimiter *limiter;
    DqError error;
    g_assert_cmpint(dq_limiter_create(&limiter, settings, &error), ==, DQ_ERROR_ARGUMENT);
    g_assert_null(limiter);
    g_assert_nonnull(strstr(error.message, cause));
}

static void test_bad_input(void)
{
    assert_refused(NULL, "No settings");
    assert_refused(&(DqLimiterSettings){.channels = 1}, "rate");
    assert_refused(&(DqLimiterSettings){.rate = RATE}, "channels");
    assert_refused(&(DqLimiterSettings){RATE, 1, .attack_ms = NAN}, "attack_ms");
    assert_refused(&(DqLimiterSettings){RATE, 1, .hold_ms = -1}, "hold_ms");
    assert_refused(&(DqLimiterSettings){RATE, 1, .release_ms = 1001}, "release_ms");
    assert_refused(&(DqLimiterSettings){RATE, 1, .reserved = {[2] = 1}}, "reserved");

    g_autoptr(DqLimiter) limiter = limiter_new(2, 1, 1, 1);
    DqError error;
    g_assert_cmpint(dq_limiter_set_ceiling(limiter, NAN, &error), ==, DQ_ERROR_ARGUMENT);
    g_assert_nonnull(strstr(error.message, "ceiling"));
    double frames[] = {2, NAN, -INFINITY, 1};
    g_assert_cmpuint(dq_limiter_process(limiter, frames, 2, NULL), ==, 0);
    g_assert_cmpuint(dq_limiter_drain(limiter, frames, 2, NULL), ==, 2);
    g_assert_true(frames[1] == 0 && frames[2] == 0);
    g_assert_cmpfloat_with_epsilon(frames[0], 1, 1e-9);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/property/no-peak-passes-the-ceiling",
                    test_property_no_peak_passes_the_ceiling);
    g_test_add_func("/gain-follows-the-times", test_gain_follows_the_times_and_leaves_the_rest);
    g_test_add_func("/default-is-the-restorers", test_default_is_the_restorers);
    g_test_add_func("/bad-input", test_bad_input);
    return g_test_run();
}
