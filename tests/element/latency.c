/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The reported latency against the audio that is really held. */
#include "rig.h"

static GstClockTime held_time(const Rig *rig)
{
    return gst_util_uint64_scale_int(rig->input->audio->frames - rig->output->audio->frames,
                                     GST_SECOND, rig->input->info.rate);
}

static void push_within_latency(Rig *rig, const Audio *audio, gsize first, gsize end)
{
    gsize step = (gsize)audio->rate / 1000 + (rig_latency(rig) > GST_SECOND ? 997 : 1);

    for (; first < end; first += step) {
        rig_push(rig, audio, first, MIN(step, end - first));
        g_assert_cmpuint(held_time(rig), <=, rig_latency(rig));
    }
}

static guint take_latency_messages(Rig *rig)
{
    guint count = 0;

    for (GstMessage *message; (message = gst_bus_pop_filtered(rig->bus, GST_MESSAGE_LATENCY));
         count++)
        gst_message_unref(message);
    return count;
}

GST_START_TEST(latency_is_known_before_caps_and_covers_the_look_ahead)
{
    static const struct {
        const char *properties;
        int rate;
        GstClockTime most;
    } cases[] = {
        {LIGHT "quality=live", 4000, 50 * GST_MSECOND},
        {LIGHT "quality=live limiter=true", 44100, 50 * GST_MSECOND},
        {LIGHT "quality=live window-length=1000 bit-depth=8", RATE, 50 * GST_MSECOND},
        {LIGHT "limiter=true", 11025, GST_SECOND},
        {LIGHT "window-length=1000 method=fista", RATE, GST_SECOND},
        {LIGHT "quality=best iterations=1", 4000, 30 * GST_SECOND},
    };

    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        gsize frames = (cases[i].most + MIN(4 * cases[i].most, GST_SECOND)) * cases[i].rate;
        g_autoptr(Audio) audio = audio_clipped(cases[i].rate, 1, frames / GST_SECOND, RAIL);
        g_autoptr(Rig) rig = rig_new(cases[i].properties);
        GstClockTime before_caps = rig_latency(rig);

        g_assert_cmpuint(before_caps, <=, cases[i].most);
        rig_send_caps(rig, audio, F32);
        rig_send_segment(rig, 1);
        push_within_latency(rig, audio, 0, audio->frames);
        g_assert_cmpuint(rig_latency(rig), ==, before_caps);
    }
}
GST_END_TEST

GST_START_TEST(latency_rises_at_once_and_falls_when_held_audio_has_left)
{
    g_autoptr(Audio) audio = audio_clipped(RATE, 1, 3 * RATE, RAIL);
    g_autoptr(Rig) rig = rig_start(LIGHT "quality=live", audio, F32);
    GstClockTime live = rig_latency(rig);

    push_within_latency(rig, audio, 0, RATE / 2);
    take_latency_messages(rig);

    rig_set(rig, "quality=balanced");
    GstClockTime balanced = rig_latency(rig);
    g_assert_cmpuint(balanced, >, live);
    g_assert_cmpuint(take_latency_messages(rig), ==, 1);
    push_within_latency(rig, audio, RATE / 2, 2 * RATE);

    rig_set(rig, "gain=-1 quality=live");
    g_assert_cmpuint(rig_latency(rig), ==, balanced);
    g_assert_cmpuint(take_latency_messages(rig), ==, 0);
    push_within_latency(rig, audio, 2 * RATE, audio->frames);
    g_assert_cmpuint(rig_latency(rig), ==, live);
    g_assert_cmpuint(take_latency_messages(rig), ==, 1);

    g_assert_cmpuint(rig_finish(rig, audio, audio->frames)->frames, ==, audio->frames);
    tap_assert_contiguous(rig->output);
}
GST_END_TEST

static GstPadProbeReturn answer_as_live_source(G_GNUC_UNUSED GstPad *pad, GstPadProbeInfo *info,
                                               G_GNUC_UNUSED gpointer data)
{
    gst_query_set_latency(info->data, TRUE, 10 * GST_MSECOND, 200 * GST_MSECOND);
    return GST_PAD_PROBE_HANDLED;
}

GST_START_TEST(latency_adds_to_that_of_upstream)
{
    g_autoptr(Rig) rig = rig_new("");
    g_autoptr(GstQuery) query = gst_query_new_latency();
    GstClockTime own = rig_latency(rig), least, most;
    gboolean live;

    g_assert_true(gst_pad_query(rig->output->pad, query));
    gst_query_parse_latency(query, &live, &least, &most);
    g_assert_cmpuint(most, ==, GST_CLOCK_TIME_NONE);

    gst_pad_add_probe(rig->harness->srcpad, GST_PAD_PROBE_TYPE_QUERY_UPSTREAM,
                      answer_as_live_source, NULL, NULL);
    g_assert_true(gst_pad_query(rig->output->pad, query));
    gst_query_parse_latency(query, &live, &least, &most);
    g_assert_true(live);
    g_assert_cmpuint(least, ==, own + 10 * GST_MSECOND);
    g_assert_cmpuint(most, ==, own + 1200 * GST_MSECOND);
}
GST_END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, latency_is_known_before_caps_and_covers_the_look_ahead);
    tcase_add_test(tests, latency_rises_at_once_and_falls_when_held_audio_has_left);
    tcase_add_test(tests, latency_adds_to_that_of_upstream);
}
