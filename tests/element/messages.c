/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Element messages and the stats property. */
#define GLIB_DISABLE_DEPRECATION_WARNINGS /* GValueArray */

#include "rig.h"

#include <math.h>

static guint64 count_in(const GstStructure *report, const char *field)
{
    guint64 count;

    fail_unless(gst_structure_get_uint64(report, field, &count), "no %s", field);
    return count;
}

static double figure_in(const GstStructure *report, const char *field)
{
    double figure;

    fail_unless(gst_structure_get_double(report, field, &figure), "no %s", field);
    return figure;
}

static const GValue *of_channel(const GstStructure *report, const char *field, guint channel)
{
    return g_value_array_get_nth(g_value_get_boxed(gst_structure_get_value(report, field)),
                                 channel);
}

static GstStructure *stats_of(const Rig *rig)
{
    GstStructure *stats;

    g_object_get(rig->element, "stats", &stats, NULL);
    return stats;
}

/* NULL if there is none. */
static GstStructure *next_report(Rig *rig)
{
    g_autoptr(GstMessage) message = gst_bus_pop_filtered(rig->bus, GST_MESSAGE_ELEMENT);

    if (!message)
        return NULL;
    g_assert_true(gst_message_has_name(message, "declipquant"));
    return gst_structure_copy(gst_message_get_structure(message));
}

static void assert_next_report_covers(Rig *rig, guint64 start_ms, guint64 duration_ms)
{
    g_autoptr(GstStructure) report = next_report(rig);

    g_assert_nonnull(report);
    g_assert_cmpuint(count_in(report, "timestamp"), ==, start_ms * GST_MSECOND);
    g_assert_cmpuint(count_in(report, "duration"), ==, duration_ms * GST_MSECOND);
    g_assert_cmpuint(count_in(report, "frames"), ==, duration_ms * RATE / 1000);
}

static guint64 samples_at_rail(const Audio *audio, gsize first, gsize frames)
{
    guint64 count = 0;

    for (gsize i = first * audio->channels; i < (first + frames) * audio->channels; i++)
        count += fabs(audio->samples[i]) == RAIL;
    return count;
}

GST_START_TEST(there_are_no_messages_unless_asked_for)
{
    g_autoptr(Audio) audio = audio_clipped(RATE, 1, 2 * RATE, RAIL);
    g_autoptr(Rig) rig = rig_start(LIGHT, audio, F32);

    rig_finish(rig, audio, 0);
    g_assert_null(next_report(rig));
}
GST_END_TEST

GST_START_TEST(messages_tile_the_stream_and_count_their_own_interval)
{
    g_autoptr(Audio) audio = audio_clipped(RATE, 2, RATE, RAIL);
    g_autoptr(Rig) rig =
        rig_start(LIGHT "clip-level=0.5 post-messages=true interval=300000000", audio, F32);
    GstSegment segment;

    gst_segment_init(&segment, GST_FORMAT_TIME);
    segment.time = 20 * GST_SECOND;
    segment.base = 50 * GST_SECOND;
    rig_send(rig, gst_event_new_segment(&segment));
    rig_finish(rig, audio, 0);

    for (gsize first = 0; first < audio->frames; first += 2400) {
        g_autoptr(GstStructure) report = next_report(rig);
        gsize frames = MIN(2400, audio->frames - first);
        GstClockTime start = first * GST_SECOND / RATE, duration = frames * GST_SECOND / RATE;

        g_assert_cmpuint(count_in(report, "timestamp"), ==, start);
        g_assert_cmpuint(count_in(report, "duration"), ==, duration);
        g_assert_cmpuint(count_in(report, "stream-time"), ==, segment.time + start);
        g_assert_cmpuint(count_in(report, "endtime"), ==, segment.time + start + duration);
        g_assert_cmpuint(count_in(report, "running-time"), ==, segment.base + start);
        g_assert_cmpuint(count_in(report, "samples"), ==, 2 * frames);
        g_assert_cmpuint(count_in(report, "clipped-samples"), ==,
                         samples_at_rail(audio, first, frames));
    }
    g_assert_null(next_report(rig));
}
GST_END_TEST

GST_START_TEST(interval_may_shrink_below_what_was_gathered)
{
    g_autoptr(Audio) audio = audio_silence(RATE, 1, RATE);
    g_autoptr(Rig) rig = rig_start("quality=live post-messages=true", audio, F32);
    guint64 frames = 0;

    rig_push(rig, audio, 0, RATE / 2);
    rig_set(rig, "interval=1");
    rig_finish(rig, audio, RATE / 2);

    for (GstStructure *report; (report = next_report(rig)); gst_structure_free(report)) {
        g_assert_cmpuint(count_in(report, "timestamp"), ==, frames * GST_SECOND / RATE);
        if (frames > 0)
            g_assert_cmpuint(count_in(report, "frames"), ==, 1);
        frames += count_in(report, "frames");
    }
    g_assert_cmpuint(frames, ==, RATE);
}
GST_END_TEST

GST_START_TEST(interval_ends_at_a_break_and_is_dropped_by_a_flush)
{
    g_autoptr(Audio) audio = audio_silence(RATE, 1, 3 * RATE);
    g_autoptr(Rig) rig = rig_start("quality=live post-messages=true", audio, F32);

    rig_push(rig, audio, 0, RATE / 2);
    rig_push(rig, audio, RATE, RATE / 2);
    rig_flush(rig);
    rig_finish(rig, audio, 7 * RATE / 4);

    assert_next_report_covers(rig, 0, 500);
    assert_next_report_covers(rig, 1750, 1000);
    assert_next_report_covers(rig, 2750, 250);
    g_assert_null(next_report(rig));
}
GST_END_TEST

/* The second channel has one sample on the rail at 0.25 s, and another at 0.375 s; and both again
 * each second. */
static Audio *touches_each_second(gsize seconds)
{
    Audio *audio = audio_chord(RATE, 2, seconds * RATE, RAIL / 2);

    for (gsize frame = RATE / 4; frame < audio->frames; frame += RATE)
        audio->samples[2 * frame + 1] = audio->samples[2 * (frame + RATE / 8) + 1] = RAIL;
    return audio;
}

static void assert_next_event_is_in(Rig *rig, guint64 second, GstClockTime segment_time)
{
    g_autoptr(GstMessage) message = gst_bus_pop_filtered(rig->bus, GST_MESSAGE_ELEMENT);
    GstClockTime start = second * GST_SECOND + GST_SECOND / 4;
    guint channel;

    g_assert_true(message && gst_message_has_name(message, "declipquant-event"));
    const GstStructure *event = gst_message_get_structure(message);
    g_assert_true(gst_structure_get_uint(event, "channel", &channel));
    g_assert_cmpuint(channel, ==, 2);
    g_assert_cmpstr(gst_structure_get_string(event, "kind"), ==, "clipped");
    g_assert_cmpuint(count_in(event, "samples"), ==, 2);
    g_assert_cmpuint(count_in(event, "timestamp"), ==, start);
    g_assert_cmpuint(count_in(event, "stream-time"), ==, segment_time + start);
    g_assert_cmpuint(count_in(event, "duration"), ==, GST_SECOND / 8 + GST_SECOND / RATE);
    g_assert_cmpfloat_with_epsilon(figure_in(event, "rise-db"),
                                   20 * log10(figure_in(event, "peak") / RAIL), 1e-9);
}

GST_START_TEST(events_have_stream_times_across_breaks_and_flushes)
{
    g_autoptr(Audio) audio = touches_each_second(6);
    g_autoptr(Rig) rig = rig_start(LIGHT "clip-level=0.5 post-events=true", audio, F32);
    GstSegment segment;

    if (__i__)
        rig_make_threaded(rig);
    gst_segment_init(&segment, GST_FORMAT_TIME);
    segment.time = 20 * GST_SECOND;
    rig_send(rig, gst_event_new_segment(&segment));
    rig_push(rig, audio, 0, 3 * RATE / 2);
    rig_push(rig, audio, 3 * RATE, RATE);
    rig_settle(rig);
    rig_flush(rig);
    rig_push(rig, audio, 5 * RATE, RATE);
    rig_settle(rig);

    assert_next_event_is_in(rig, 0, segment.time);
    assert_next_event_is_in(rig, 1, segment.time);
    assert_next_event_is_in(rig, 3, segment.time);
    assert_next_event_is_in(rig, 5, 0);
    g_assert_null(next_report(rig));
}
GST_END_TEST

GST_START_TEST(stats_name_the_rails_of_each_channel)
{
    g_autoptr(Audio) audio = audio_chord(RATE, 2, 2 * RATE, 1);
    g_autoptr(Rig) rig = rig_start("gain=6", audio, F32);

    for (gsize frame = 0; frame < audio->frames; frame++)
        audio->samples[2 * frame + 1] = CLAMP(audio->samples[2 * frame + 1], -0.25, RAIL);
    audio->samples[1000] = NAN;
    rig_finish(rig, audio, 0);
    g_autoptr(GstStructure) stats = stats_of(rig);

    g_assert_false(g_value_get_boolean(of_channel(stats, "upper-clipped", 0)));
    g_assert_false(g_value_get_boolean(of_channel(stats, "lower-clipped", 0)));
    g_assert_true(g_value_get_boolean(of_channel(stats, "upper-clipped", 1)));
    g_assert_true(g_value_get_boolean(of_channel(stats, "lower-clipped", 1)));
    g_assert_cmpfloat(g_value_get_double(of_channel(stats, "upper-rail", 1)), ==, RAIL);
    g_assert_cmpfloat(g_value_get_double(of_channel(stats, "lower-rail", 1)), ==, -0.25);
    g_assert_false(g_value_get_boolean(of_channel(stats, "blurred", 1)));
    g_assert_cmpstr(g_value_get_string(of_channel(stats, "quantizer", 1)), ==, "none");

    g_assert_cmpuint(count_in(stats, "frames"), ==, audio->frames);
    g_assert_cmpuint(count_in(stats, "missing-samples"), ==, 1);
    g_assert_cmpuint(count_in(stats, "quantized-samples"), ==, 0);
    g_assert_cmpuint(count_in(stats, "limited-frames"), >, 0);
    g_assert_cmpfloat_with_epsilon(figure_in(stats, "peak"), 1, 0.2);
    g_assert_cmpfloat_with_epsilon(figure_in(stats, "limiting"),
                                   6 + 20 * log10(figure_in(stats, "peak")), 0.5);
    g_assert_cmpfloat(figure_in(stats, "load"), >, 0);
}
GST_END_TEST

GST_START_TEST(stats_name_the_grid_of_eight_bit_input)
{
    g_autoptr(Audio) audio = audio_quantize(audio_chord(RATE, 1, 2 * RATE, 0.7), 8);
    g_autoptr(Rig) rig = rig_start(LIGHT, audio, GST_AUDIO_FORMAT_U8);

    rig_finish(rig, audio, 0);
    g_autoptr(GstStructure) stats = stats_of(rig);

    g_assert_cmpstr(g_value_get_string(of_channel(stats, "quantizer", 0)), ==, "mid-tread");
    g_assert_cmpfloat(g_value_get_double(of_channel(stats, "step", 0)), ==, 1.0 / 128);
    g_assert_false(g_value_get_boolean(of_channel(stats, "dithered", 0)));
    g_assert_cmpuint(count_in(stats, "quantized-samples"), >, audio->frames / 2);
}
GST_END_TEST

GST_START_TEST(stats_add_up_over_streams_and_last_until_the_next_start)
{
    g_autoptr(Audio) first = audio_clipped(RATE, 1, RATE, RAIL);
    g_autoptr(Audio) second = audio_clipped(2 * RATE, 2, RATE, RAIL);
    g_autoptr(Rig) rig = rig_start(LIGHT "clip-level=0.5", first, F32);

    rig_push(rig, first, 0, first->frames);
    rig_send_caps(rig, second, F32);
    rig_finish(rig, second, 0);
    gst_element_set_state(rig->element, GST_STATE_NULL);
    g_autoptr(GstStructure) stopped = stats_of(rig);
    gst_element_set_state(rig->element, GST_STATE_PLAYING);
    g_autoptr(GstStructure) restarted = stats_of(rig);

    g_assert_cmpuint(count_in(stopped, "samples"), ==, 3 * RATE);
    g_assert_cmpuint(count_in(stopped, "clipped-samples"), ==,
                     samples_at_rail(first, 0, RATE) + samples_at_rail(second, 0, RATE));
    g_assert_cmpuint(count_in(restarted, "samples"), ==, 0);
    g_assert_cmpfloat(figure_in(restarted, "load"), ==, 0);
}
GST_END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, there_are_no_messages_unless_asked_for);
    tcase_add_test(tests, messages_tile_the_stream_and_count_their_own_interval);
    tcase_add_test(tests, interval_may_shrink_below_what_was_gathered);
    tcase_add_test(tests, interval_ends_at_a_break_and_is_dropped_by_a_flush);
    tcase_add_loop_test(tests, events_have_stream_times_across_breaks_and_flushes, 0, 2);
    tcase_add_test(tests, stats_name_the_rails_of_each_channel);
    tcase_add_test(tests, stats_name_the_grid_of_eight_bit_input);
    tcase_add_test(tests, stats_add_up_over_streams_and_last_until_the_next_start);
}
