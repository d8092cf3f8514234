/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Only what was chosen changes: the mix, channels, ranges, and the limiter's link. */
#include "clip.h"

#include <declipquant/events.h>

#include <math.h>
#include <string.h>

#define RATE 8000
#define EDGE 80 /* 10 ms */

static DqSettings quick_settings(const Clip *clip)
{
    DqSettings settings = clip_settings(clip, DQ_QUALITY_BALANCED);
    settings.iterations = 60;
    return settings;
}

/* Clipped at full scale, so that the repair needs the limiter. */
static Clip *loud_music(unsigned channels, double seconds, guint32 seed)
{
    Clip *clip = clip_music(RATE, channels, seconds, 1.5, seed);
    for (size_t i = 0; i < clip->samples; i++) {
        clip->clean[i] /= RAIL;
        clip->damaged[i] /= RAIL;
    }
    return clip;
}

static gboolean is_untouched(const Clip *clip, const float *restored, unsigned channel)
{
    for (size_t i = channel; i < clip->samples; i += clip->channels)
        if (restored[i] != clip->damaged[i])
            return FALSE;
    return TRUE;
}

static void test_property_mix_takes_its_share(void)
{
    static const double mixes[] = {0, 0.1, 0.5, 0.9};
    for (guint32 trial = 0; trial < G_N_ELEMENTS(mixes); trial++) {
        g_autoptr(Clip) clip = clip_music(RATE, 2, 1, 1, trial);
        DqSettings settings = quick_settings(clip);
        g_autofree float *whole = clip_restore(clip, &settings);
        settings.mix = mixes[trial];
        g_autofree float *part = clip_restore(clip, &settings);
        g_assert_cmpfloat(peak_of(whole, clip->samples), >, 1.2 * RAIL);
        for (size_t i = 0; i < clip->samples; i++) {
            const double repair = settings.mix * (whole[i] - clip->damaged[i]);
            g_assert_cmpfloat(fabs(part[i] - clip->damaged[i] - repair), <=, repair ? 1e-6 : 0);
        }
    }
}

static void test_property_other_channels_keep_every_bit(void)
{
    for (guint32 seed = 0; seed < 6; seed++) {
        g_autoptr(GRand) random = g_rand_new_with_seed(seed);
        g_autoptr(Clip) clip = loud_music(4, 0.7, seed);
        DqSettings settings = quick_settings(clip);
        settings.limiter = true;
        settings.clip_level = seed % 2;
        settings.repair_channels = g_rand_int_range(random, 1, 15);
        g_autoptr(DqRestorer) restorer = restorer_new(&settings);
        g_autofree float *restored = clip_stream(clip, restorer, random);
        g_assert_cmpfloat(peak_of(restored, clip->samples), <=, 1);
        for (unsigned c = 0; c < clip->channels; c++) {
            const bool chosen = settings.repair_channels >> c & 1;
            DqDiagnosis found;
            dq_restorer_diagnosis(restorer, c, &found);
            g_assert_cmpint(is_untouched(clip, restored, c), ==, !chosen);
            g_assert_cmpint(found.upper_clipped, ==, chosen);
        }
    }
}

static void test_channels_can_be_chosen_anew(void)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    g_autoptr(Clip) clip = clip_music(RATE, 2, 1, 1, 1);
    DqSettings settings = quick_settings(clip);
    g_autoptr(DqRestorer) restorer = restorer_new(&settings);
    for (unsigned turn = 0; turn < 3; turn++) {
        settings.repair_channels = 1U << turn % 2;
        g_assert_cmpint(dq_restorer_update(restorer, &settings, NULL), ==, DQ_OK);
        g_autofree float *restored = clip_stream(clip, restorer, random);
        g_assert_false(is_untouched(clip, restored, turn % 2));
        g_assert_true(is_untouched(clip, restored, 1 - turn % 2));
    }
}

static void test_a_clean_channel_is_limited_only_if_linked(void)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(2);
    g_autoptr(Clip) clip = loud_music(2, 1, 2);
    for (size_t i = 1; i < clip->samples; i += 2)
        clip->damaged[i] = clip->clean[i] / 4;
    for (int linked = 0; linked < 2; linked++) {
        DqSettings settings = quick_settings(clip);
        settings.limiter = true;
        settings.link_channels = linked;
        g_autoptr(DqRestorer) restorer = restorer_new(&settings);
        g_autofree float *restored = clip_stream(clip, restorer, random);
        DqChannelSummary damaged, clean;
        dq_restorer_summary(restorer, 0, &damaged);
        dq_restorer_summary(restorer, 1, &clean);

        double least = 1;
        for (size_t i = 1; i < clip->samples; i += 2)
            least = fmin(least, restored[i] / clip->damaged[i]);
        g_assert_cmpfloat(peak_of(restored, clip->samples), <=, 1);
        g_assert_cmpint(is_untouched(clip, restored, 1), ==, !linked);
        g_assert_cmpfloat(damaged.limiting_db, >, 3);
        g_assert_cmpfloat(clean.limiting_db, ==, linked ? damaged.limiting_db : 0);
        g_assert_cmpfloat_with_epsilon(clean.limiting_db, -20 * log10(least), 1e-4);
    }
}

/* Frames from the nearest end of the range that holds `frame`; 0 outside. */
static uint64_t depth_in(const DqSettings *settings, uint64_t frame)
{
    for (unsigned r = 0; r < settings->range_count; r++)
        if (frame >= settings->ranges[r].start && frame < settings->ranges[r].end)
            return MIN(frame + 1 - settings->ranges[r].start, settings->ranges[r].end - frame);
    return 0;
}

static void test_property_ranges_fade_and_hold_the_limiter_in(void)
{
    for (guint32 seed = 0; seed < 6; seed++) {
        g_autoptr(GRand) random = g_rand_new_with_seed(seed);
        g_autoptr(Clip) clip = loud_music(1, 1.5, seed);
        DqSettings settings = quick_settings(clip);
        settings.limiter = seed % 2;
        g_autofree float *whole = clip_restore(clip, &settings);

        DqRange ranges[3];
        for (size_t r = 0; r < G_N_ELEMENTS(ranges); r++) {
            ranges[r].start = g_rand_int_range(random, 1, RATE);
            ranges[r].end = ranges[r].start + g_rand_int_range(random, 1, RATE / 3);
        }
        settings.ranges = ranges;
        settings.range_count = dq_ranges_merge(ranges, G_N_ELEMENTS(ranges));
        g_autoptr(DqRestorer) restorer = restorer_new(&settings);
        g_autofree float *part = clip_stream(clip, restorer, random);
        g_autofree float *in_one_call = clip_restore(clip, &settings);

        g_assert_cmpmem(part, clip->samples * sizeof *part, in_one_call,
                        clip->samples * sizeof *part);
        g_assert_false(is_untouched(clip, part, 0));
        g_assert_true(!settings.limiter || peak_of(part, clip->samples) <= 1);
        for (size_t i = 0; i < clip->frames; i++) {
            const uint64_t depth = depth_in(&settings, i);
            const double most = settings.limiter ? 2 : fabsf(whole[i] - clip->damaged[i]) + 1e-5;
            g_assert_cmpfloat(fabsf(part[i] - clip->damaged[i]), <=, most * 2 * depth / EDGE);
            if (depth >= EDGE && !settings.limiter)
                g_assert_cmpfloat_with_epsilon(part[i], whole[i], 0.02);
        }
        for (DqEvent event; dq_restorer_next_event(restorer, &event);)
            g_assert_true(depth_in(&settings, event.start) && depth_in(&settings, event.end - 1));
    }
}

static void test_a_late_range_is_repaired_as_well(void)
{
    g_autoptr(Clip) clip = clip_music(RATE, 1, 6, 1, 3);
    const DqRange range = {4 * RATE, 5 * RATE};
    DqSettings settings = clip_settings(clip, DQ_QUALITY_BALANCED);
    g_autofree float *whole = clip_restore(clip, &settings);
    settings.ranges = &range;
    settings.range_count = 1;
    g_autofree float *part = clip_restore(clip, &settings);

    const size_t first = range.start + EDGE, count = RATE - 2 * EDGE;
    const Clip inside = {RATE, 1, count, count, clip->clean + first, clip->damaged + first};
    g_assert_cmpfloat(clip_gain(&inside, whole + first), >, 6);
    g_assert_cmpfloat(clip_gain(&inside, part + first), >, clip_gain(&inside, whole + first) - 0.5);
}

static void test_missing_samples_are_filled_outside_the_choice(void)
{
    g_autoptr(Clip) clip = clip_music(RATE, 2, 4, 0.4, 4);
    const DqRange range = {3 * RATE, 4 * RATE};
    clip->damaged[200] = clip->damaged[6 * RATE + 201] = NAN;
    DqSettings settings = quick_settings(clip);
    settings.ranges = &range;
    settings.range_count = 1;
    settings.repair_channels = 1;
    settings.mix = 0;
    g_autofree float *restored = clip_restore(clip, &settings);
    g_assert_cmpfloat(peak_of(restored, clip->samples), <, 0.5);
}

static void assert_refused(const DqSettings *settings, const char *words)
{
    DqError error;
    g_assert_cmpint(dq_settings_check(settings, &error), ==, DQ_ERROR_ARGUMENT);
    g_assert_nonnull(strstr(error.message, words));
}

static void test_wrong_choices_are_refused(void)
{
    DqRange ranges[] = {{50, 60}, {10, 20}, {20, 30}, {12, 14}, {70, 70}};
    DqSettings settings;
    dq_settings_default(&settings, RATE, 2);
    settings.repair_channels = 5;
    assert_refused(&settings, "channel 3");
    settings.repair_channels = 0;
    settings.range_count = 1;
    assert_refused(&settings, "NULL");
    settings.ranges = ranges + 4;
    assert_refused(&settings, "ranges[0] does not end");
    settings.ranges = ranges;
    settings.range_count = 4;
    assert_refused(&settings, "ranges[1] does not start");

    const DqRange merged[] = {{10, 30}, {50, 60}};
    settings.range_count = dq_ranges_merge(ranges, 4);
    g_assert_cmpmem(ranges, settings.range_count * sizeof *ranges, merged, sizeof merged);
    g_assert_cmpint(dq_settings_check(&settings, NULL), ==, DQ_OK);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/property/mix", test_property_mix_takes_its_share);
    g_test_add_func("/property/channels", test_property_other_channels_keep_every_bit);
    g_test_add_func("/channels-chosen-anew", test_channels_can_be_chosen_anew);
    g_test_add_func("/link", test_a_clean_channel_is_limited_only_if_linked);
    g_test_add_func("/property/ranges", test_property_ranges_fade_and_hold_the_limiter_in);
    g_test_add_func("/a-late-range", test_a_late_range_is_repaired_as_well);
    g_test_add_func("/missing-samples", test_missing_samples_are_filled_outside_the_choice);
    g_test_add_func("/wrong-choices", test_wrong_choices_are_refused);
    return g_test_run();
}
