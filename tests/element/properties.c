/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What each property does to the result. */
#include "rig.h"

#include <math.h>

#define BARE "limiter=false "

static double gain_of(const char *properties, const Audio *clean, const Audio *damaged)
{
    g_autoptr(Audio) restored = restore(properties, damaged);

    return audio_sdr(clean, restored) - audio_sdr(clean, damaged);
}

static double change_by(const char *properties, const Audio *audio)
{
    g_autoptr(Audio) restored = restore(properties, audio);

    return audio_largest_difference(restored, audio);
}

static double peak_with(const char *properties, const Audio *audio)
{
    g_autoptr(Audio) restored = restore(properties, audio);

    return audio_peak(restored);
}

static double difference_between(const char *one, const char *other, const Audio *audio)
{
    g_autoptr(Audio) first = restore(one, audio);
    g_autoptr(Audio) second = restore(other, audio);

    return audio_largest_difference(first, second);
}

static Audio *clean, *clipped;

static void make_audio(void)
{
    clean = audio_chord(RATE, 1, RATE, 2 * RAIL);
    clipped = audio_clipped(RATE, 1, RATE, RAIL);
}

static void free_audio(void)
{
    audio_free(clean);
    audio_free(clipped);
}

GST_START_TEST(defaults_restore_clipping_and_leave_clean_audio_alone)
{
    g_assert_cmpfloat(gain_of("", clean, clipped), >, 15);
    g_assert_cmpfloat(change_by("", clean), ==, 0);
}
GST_END_TEST

GST_START_TEST(clip_level_wins_over_detection)
{
    g_assert_cmpfloat(gain_of(BARE "clip-level=0.5", clean, clipped), >, 10);
    g_assert_cmpfloat(change_by(BARE "clip-level=0.6", clipped), ==, 0);
    g_assert_cmpfloat(change_by(BARE "clip-level=0.6", clean), >, 0);
}
GST_END_TEST

GST_START_TEST(clip_level_negative_sets_the_lower_rail_alone)
{
    g_autoptr(Audio) restored = restore(BARE "clip-level=0.5 clip-level-negative=0.6", clipped);

    g_assert_cmpfloat(audio_peak(restored), >, 1.2 * RAIL);
    for (gsize i = 0; i < clipped->frames; i++)
        if (clipped->samples[i] < 0)
            g_assert_cmpfloat(restored->samples[i], ==, clipped->samples[i]);
}
GST_END_TEST

GST_START_TEST(bit_depth_sets_the_cell_within_which_a_sample_moves)
{
    g_autoptr(Audio) original = audio_chord(RATE, 1, RATE, 0.9);
    g_autoptr(Audio) coarse = audio_quantize(audio_chord(RATE, 1, RATE, 0.9), 5);
    double moved = change_by(BARE "declip=false bit-depth=5", coarse);

    g_assert_cmpfloat(gain_of(BARE "declip=false bit-depth=5", original, coarse), >, 4);
    g_assert_cmpfloat(moved, >, ldexp(1, -8));
    g_assert_cmpfloat(moved, <=, ldexp(1.001, -5));
    g_assert_cmpfloat(change_by(BARE "declip=false bit-depth=8", coarse), <=, ldexp(1.001, -8));
    g_assert_cmpfloat(change_by(BARE "declip=false bit-depth=5 dequantize=false", coarse), ==, 0);
}
GST_END_TEST

GST_START_TEST(quantizer_tells_where_the_cells_lie)
{
    g_autoptr(Audio) original = audio_chord(RATE, 1, RATE, 0.9);
    g_autoptr(Audio) coarse = audio_chord(RATE, 1, RATE, 0.9);

    for (gsize i = 0; i < coarse->frames; i++)
        coarse->samples[i] = (floor(coarse->samples[i] * 16) + 0.5) / 16;
    g_assert_cmpfloat(gain_of(BARE "bit-depth=5 quantizer=mid-riser", original, coarse), >, 4);
    g_assert_cmpfloat(
        difference_between(BARE "quantizer=mid-riser bit-depth=5", BARE "quantizer=mu-law", coarse),
        >, 1e-3);
    g_assert_cmpfloat(difference_between(BARE "quantizer=a-law", BARE "quantizer=mu-law", coarse),
                      >, 1e-4);
}
GST_END_TEST

GST_START_TEST(large_lambda_restores_less)
{
    g_assert_cmpfloat(gain_of(BARE "lambda=0.01", clean, clipped), >,
                      gain_of(BARE "lambda=10", clean, clipped) + 3);
    g_assert_cmpfloat(gain_of(BARE "method=fista lambda=0.05", clean, clipped), >,
                      gain_of(BARE "method=fista lambda=10", clean, clipped) + 3);
}
GST_END_TEST

GST_START_TEST(more_iterations_restore_more)
{
    g_assert_cmpfloat(gain_of(BARE "iterations=200", clean, clipped), >,
                      gain_of(BARE "iterations=2", clean, clipped) + 3);
}
GST_END_TEST

GST_START_TEST(adaptive_beats_fista_and_fista_beats_ista)
{
    g_assert_cmpfloat(gain_of(BARE "method=adaptive", clean, clipped), >,
                      gain_of(BARE "method=fista", clean, clipped) + 1);
    /* Given enough iterations, ISTA reaches the same minimum. */
    g_assert_cmpfloat(gain_of(BARE "iterations=30 lambda=0.005 method=fista", clean, clipped), >,
                      gain_of(BARE "iterations=30 lambda=0.005 method=ista", clean, clipped) + 1);
}
GST_END_TEST

GST_START_TEST(quality_and_window_length_change_the_result_and_threads_do_not)
{
    g_assert_cmpfloat(difference_between(BARE, BARE "quality=live", clipped), >, 1e-4);
    g_assert_cmpfloat(difference_between(BARE, BARE "quality=best", clipped), >, 1e-4);
    g_assert_cmpfloat(gain_of(BARE "window-length=100", clean, clipped), >,
                      gain_of(BARE "window-length=4", clean, clipped) + 3);
    g_assert_cmpfloat(difference_between(BARE "threads=1", BARE "threads=3", clipped), ==, 0);
}
GST_END_TEST

GST_START_TEST(declip_switches_the_repair_off)
{
    g_assert_cmpfloat(change_by(BARE "clip-level=0.5 declip=false", clipped), ==, 0);
}
GST_END_TEST

GST_START_TEST(max_boost_bounds_restored_peaks)
{
    g_assert_cmpfloat_with_epsilon(peak_with(BARE "max-boost=2", clipped), RAIL * pow(10, 2.0 / 20),
                                   1e-5);
}
GST_END_TEST

GST_START_TEST(gain_scales_from_the_first_frame)
{
    g_autoptr(Audio) quiet = restore("gain=-20", clean);

    for (gsize i = 0; i < clean->frames; i++)
        g_assert_cmpfloat_with_epsilon(quiet->samples[i], clean->samples[i] / 10, 1e-7);
}
GST_END_TEST

GST_START_TEST(limiter_holds_restored_peaks_and_only_those)
{
    g_autoptr(Audio) full_scale = audio_clipped(RATE, 1, RATE, 1);
    g_autoptr(Audio) loud = audio_chord(RATE, 1, RATE, 2);

    g_assert_cmpfloat(peak_with(BARE, full_scale), >, 1.5);
    g_assert_cmpfloat(peak_with(BARE "limiter=true", full_scale), <=, 1);
    g_assert_cmpfloat(peak_with(BARE "limiter=true", full_scale), >, 0.9);
    g_assert_cmpfloat(change_by(BARE "limiter=true", loud), ==, 0);
}
GST_END_TEST

/* How far the last channel, which is clean, moves while the first is limited. */
static double change_beside_overload(const char *properties, int channels, guint64 positions)
{
    g_autoptr(Audio) audio = audio_chord(RATE, channels, RATE, 0.5);
    g_autoptr(Rig) rig = rig_start(properties, audio, F32);
    g_autoptr(GstCaps) caps = audio_caps(audio, F32);
    double change = 0;

    for (gsize frame = 0; frame < audio->frames; frame++)
        audio->samples[frame * channels] = clipped->samples[frame] / RAIL;
    gst_caps_set_simple(caps, "channel-mask", GST_TYPE_BITMASK, positions, NULL);
    rig_send(rig, gst_event_new_caps(caps));
    const Audio *output = rig_finish(rig, audio, 0);

    g_assert_cmpfloat(audio_peak(output), <=, 1);
    for (gsize i = channels - 1; i < audio_count(audio); i += channels)
        change = fmax(change, fabs(output->samples[i] - audio->samples[i]));
    return change;
}

GST_START_TEST(limiter_links_only_chosen_channels_that_have_positions)
{
    g_assert_cmpfloat(change_beside_overload("", 2, 0x3), >, 0.1);
    g_assert_cmpfloat(change_beside_overload("", 3, 0x7), >, 0.1);
    g_assert_cmpfloat(change_beside_overload("", 3, 0), ==, 0);
    g_assert_cmpfloat(change_beside_overload("link-channels=false", 2, 0x3), ==, 0);
    g_assert_cmpfloat(change_beside_overload("repair-channels=0x3", 3, 0x7), ==, 0);
}
GST_END_TEST

GST_START_TEST(mix_takes_a_share_of_the_repair)
{
    g_assert_cmpfloat_with_epsilon(change_by(BARE "mix=0.25", clipped),
                                   change_by(BARE, clipped) / 4, 1e-6);
}
GST_END_TEST

GST_START_TEST(channel_that_does_not_exist_is_refused)
{
    g_autoptr(Rig) rig = rig_start("", clipped, F32);
    guint64 mask;

    rig_set(rig, "repair-channels=0x8000000000000001");
    g_autofree char *text =
        rig_take_complaint(rig, GST_MESSAGE_WARNING, GST_LIBRARY_ERROR, GST_LIBRARY_ERROR_SETTINGS);
    g_object_get(rig->element, "repair-channels", &mask, NULL);
    g_assert_nonnull(strstr(text, "channel 64"));
    g_assert_cmpuint(mask, ==, 0);
}
GST_END_TEST

GST_START_TEST(monitor_gives_the_input_or_what_was_added_to_it)
{
    g_autoptr(Audio) output = restore(BARE, clipped);
    g_autoptr(Audio) sum = restore(BARE "monitor=difference", clipped);

    g_assert_cmpfloat(audio_peak(sum), >, 0.1);
    for (gsize i = 0; i < sum->frames; i++)
        sum->samples[i] += clipped->samples[i];
    g_assert_cmpfloat(audio_largest_difference(sum, output), <, 1e-6);
    g_assert_cmpfloat(change_by(BARE "monitor=input gain=6", clipped), ==, 0);
}
GST_END_TEST

GST_START_TEST(value_out_of_range_is_refused)
{
    static const double levels[] = {-0.1, 1e7, NAN, INFINITY};
    g_autoptr(Rig) rig = rig_new("clip-level=0.5");
    double level;

    for (size_t i = 0; i < G_N_ELEMENTS(levels); i++) {
        /* GLib made this a critical in 2.76. */
        if (glib_check_version(2, 75, 0))
            ASSERT_WARNING(g_object_set(rig->element, "clip-level", levels[i], NULL));
        else
            ASSERT_CRITICAL(g_object_set(rig->element, "clip-level", levels[i], NULL));
        g_object_get(rig->element, "clip-level", &level, NULL);
        g_assert_cmpfloat(level, ==, 0.5);
    }
}
GST_END_TEST

void add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, make_audio, free_audio);
    tcase_add_test(tests, defaults_restore_clipping_and_leave_clean_audio_alone);
    tcase_add_test(tests, clip_level_wins_over_detection);
    tcase_add_test(tests, clip_level_negative_sets_the_lower_rail_alone);
    tcase_add_test(tests, bit_depth_sets_the_cell_within_which_a_sample_moves);
    tcase_add_test(tests, quantizer_tells_where_the_cells_lie);
    tcase_add_test(tests, large_lambda_restores_less);
    tcase_add_test(tests, more_iterations_restore_more);
    tcase_add_test(tests, adaptive_beats_fista_and_fista_beats_ista);
    tcase_add_test(tests, quality_and_window_length_change_the_result_and_threads_do_not);
    tcase_add_test(tests, declip_switches_the_repair_off);
    tcase_add_test(tests, max_boost_bounds_restored_peaks);
    tcase_add_test(tests, gain_scales_from_the_first_frame);
    tcase_add_test(tests, limiter_holds_restored_peaks_and_only_those);
    tcase_add_test(tests, limiter_links_only_chosen_channels_that_have_positions);
    tcase_add_test(tests, mix_takes_a_share_of_the_repair);
    tcase_add_test(tests, channel_that_does_not_exist_is_refused);
    tcase_add_test(tests, monitor_gives_the_input_or_what_was_added_to_it);
    tcase_add_test(tests, value_out_of_range_is_refused);
}
