/* SPDX-License-Identifier: GPL-2.0-or-later */
/* With fill-gaps: GAP events, GAP buffers, and packets that RTP lost. */
#include "stage.h"

#include <glib/gstdio.h>

#define PACKET ((gsize)RATE / 50)
#define BEFORE ((gsize)RATE / 2)

static GstClockTime time_of(gsize frames)
{
    return gst_util_uint64_scale_int(frames, GST_SECOND, RATE);
}

/* Pushes the audio but for `packets` gaps, and flags what follows as a depayloader does. */
static const Audio *play_with_gaps(Rig *rig, const Audio *audio, gsize packets, gboolean as_events)
{
    gsize at = BEFORE;

    rig_push(rig, audio, 0, BEFORE);
    for (; at < BEFORE + packets * PACKET; at += PACKET) {
        if (as_events) {
            rig_send(rig, gst_event_new_gap(time_of(at), time_of(PACKET)));
            continue;
        }
        GstBuffer *gap = audio_buffer(audio, F32, at, PACKET);
        GST_BUFFER_FLAG_SET(gap, GST_BUFFER_FLAG_GAP);
        rig_push_buffer(rig, gap);
    }
    GstBuffer *next = audio_buffer(audio, F32, at, PACKET);
    GST_BUFFER_FLAG_SET(next, GST_BUFFER_FLAG_DISCONT);
    rig_push_buffer(rig, next);
    return rig_finish(rig, audio, at + PACKET);
}

/* The SDR of the frames that were lost. Silence there has 0 dB. */
static double sdr_at(const Audio *clean, const Audio *other, gsize first, gsize frames)
{
    return audio_sdr(&(Audio){RATE, 1, frames, clean->samples + first},
                     &(Audio){RATE, 1, frames, other->samples + first});
}

GST_START_TEST(short_gap_is_filled_and_leaves_no_break)
{
    g_autoptr(Audio) audio = audio_chord(RATE, 1, RATE, 0.4);
    g_autoptr(Rig) rig =
        rig_start(__i__ % 2 ? "fill-gaps=20 quality=live" : "fill-gaps=20", audio, F32);
    const Audio *output = play_with_gaps(rig, audio, 1, __i__ / 2);

    g_assert_cmpuint(output->frames, ==, audio->frames);
    g_assert_cmpuint(tap_count_events(rig->output, GST_EVENT_GAP), ==, 0);
    tap_assert_contiguous(rig->output);
    g_assert_cmpfloat(sdr_at(audio, output, BEFORE, PACKET), >, 6);
}
GST_END_TEST

GST_START_TEST(gap_events_past_the_length_go_on)
{
    g_autoptr(Audio) audio = audio_chord(RATE, 1, RATE, 0.4);
    g_autoptr(Rig) rig = rig_start(__i__ ? "fill-gaps=40" : "fill-gaps=19", audio, F32);
    const gsize passed = __i__ ? 3 : 5;

    g_assert_cmpuint(play_with_gaps(rig, audio, 5, TRUE)->frames, ==, RATE - passed * PACKET);
    g_assert_cmpuint(tap_count_events(rig->output, GST_EVENT_GAP), ==, passed);
}
GST_END_TEST

GST_START_TEST(long_run_of_gap_buffers_stays_silent)
{
    g_autoptr(Audio) audio = audio_chord(RATE, 1, RATE, 0.4);
    g_autoptr(Rig) rig = rig_start("fill-gaps=40", audio, F32);
    const Audio *output = play_with_gaps(rig, audio, 10, FALSE);

    g_assert_cmpuint(output->frames, ==, RATE);
    g_assert_cmpfloat(audio_peak(&(Audio){RATE, 1, 10 * PACKET, output->samples + BEFORE}), ==, 0);
}
GST_END_TEST

static GstPadProbeReturn lose_packets(GstPad *pad, GstPadProbeInfo *info, gpointer count)
{
    (void)pad;
    (void)info;
    return ++*(guint *)count % 20 == 11 ? GST_PAD_PROBE_DROP : GST_PAD_PROBE_OK;
}

GST_START_TEST(lost_rtp_packets_are_concealed)
{
    g_autoptr(Audio) audio = audio_quantize(audio_chord(RATE, 1, 2 * RATE, 0.4), 16);
    g_autofree char *path = audio_save(audio);
    g_autoptr(Stage) stage = stage_new(
        "filesrc location=%s ! wavparse ! audioconvert ! rtpL16pay min-ptime=20000000 "
        "max-ptime=20000000 ! identity name=network ! rtpjitterbuffer do-lost=true mode=none "
        "latency=1000 ! rtpL16depay ! audioconvert ! declipquant name=element fill-gaps=60 "
        "quality=%s ! fakesink",
        path, __i__ ? "live" : "balanced");
    g_autoptr(GstElement) network = gst_bin_get_by_name(GST_BIN(stage->pipeline), "network");
    g_autoptr(GstPad) pad = gst_element_get_static_pad(network, "src");
    guint packets = 0;

    gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_BUFFER, lose_packets, &packets, NULL);
    stage_finish(stage);
    g_remove(path);
    g_assert_cmpuint(tap_count_events(stage->input, GST_EVENT_GAP), ==, 5);
    g_assert_cmpuint(stage->output->audio->frames, ==, audio->frames);
    tap_assert_contiguous(stage->output);
    for (gsize lost = 10; lost < 100; lost += 20)
        g_assert_cmpfloat(sdr_at(audio, stage->output->audio, lost * PACKET, PACKET), >, 3);
}
GST_END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, short_gap_is_filled_and_leaves_no_break, 0, 4);
    tcase_add_loop_test(tests, gap_events_past_the_length_go_on, 0, 2);
    tcase_add_test(tests, long_run_of_gap_buffers_stays_silent);
    tcase_add_loop_test(tests, lost_rtp_packets_are_concealed, 0, 2);
}
