/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The element among real sources, parsers and sinks. */
#include "rig.h"

#include <glib/gstdio.h>

typedef struct {
    char *path; /* Three seconds of clipped audio. */
    GstElement *pipeline;
    Tap *input;
    Tap *output;
} Player;

static void player_free(Player *player)
{
    gst_element_set_state(player->pipeline, GST_STATE_NULL);
    tap_free(player->input);
    tap_free(player->output);
    gst_object_unref(player->pipeline);
    g_remove(player->path);
    g_free(player->path);
    g_free(player);
}

static Player *player_around(GstElement *pipeline, GstElement *element)
{
    g_autoptr(Audio) audio = audio_clipped(RATE, 1, 3 * RATE, RAIL);
    Player *player = g_new(Player, 1);

    *player =
        (Player){audio_save(audio), pipeline, tap_new(element, "sink"), tap_new(element, "src")};
    return player;
}

/* Prerolled, so that the element holds audio. */
static Player *player_new(const char *parser)
{
    g_autofree char *line = g_strdup_printf(
        "filesrc name=file ! %s ! declipquant name=element " LIGHT "! fakesink", parser);
    GstElement *pipeline = gst_parse_launch(line, NULL);
    g_autoptr(GstElement) element = gst_bin_get_by_name(GST_BIN(pipeline), "element");
    g_autoptr(GstElement) file = gst_bin_get_by_name(GST_BIN(pipeline), "file");
    Player *player = player_around(pipeline, element);

    g_object_set(file, "location", player->path, NULL);
    gst_element_set_state(pipeline, GST_STATE_PAUSED);
    g_assert_cmpint(gst_element_get_state(pipeline, NULL, NULL, GST_CLOCK_TIME_NONE), ==,
                    GST_STATE_CHANGE_SUCCESS);
    return player;
}

static void play_until(GstElement *pipeline, GstMessageType type)
{
    gst_element_set_state(pipeline, GST_STATE_PLAYING);

    g_autoptr(GstMessage) message = gst_bus_timed_pop_filtered(
        GST_ELEMENT_BUS(pipeline), GST_CLOCK_TIME_NONE, type | GST_MESSAGE_ERROR);
    g_assert_cmpstr(GST_MESSAGE_TYPE_NAME(message), ==, gst_message_type_get_name(type));
}

static void seek(Player *player, double rate, GstSeekFlags flags, int start_ms, int stop_ms)
{
    g_assert_true(gst_element_seek(
        player->pipeline, rate, GST_FORMAT_TIME, flags | GST_SEEK_FLAG_ACCURATE, GST_SEEK_TYPE_SET,
        start_ms * GST_MSECOND, GST_SEEK_TYPE_SET, stop_ms * GST_MSECOND));
}

static void assert_restored(const Player *player, gsize frames)
{
    g_assert_cmpuint(player->output->audio->frames, ==, frames);
    g_assert_cmpfloat(audio_peak(player->output->audio), >, RAIL);
    tap_assert_mirrors(player->output, player->input);
}

GST_START_TEST(seek_plays_exactly_what_was_asked)
{
    Player *player = player_new("wavparse");

    seek(player, 1, GST_SEEK_FLAG_FLUSH, 1500, 2750);
    play_until(player->pipeline, GST_MESSAGE_EOS);
    assert_restored(player, 5 * RATE / 4);
    g_assert_cmpuint(GST_BUFFER_PTS(player->output->buffers->pdata[0]), ==, 1500 * GST_MSECOND);

    seek(player, 1, GST_SEEK_FLAG_FLUSH, 0, 500);
    play_until(player->pipeline, GST_MESSAGE_EOS);
    assert_restored(player, RATE / 2);
    player_free(player);
}
GST_END_TEST

GST_START_TEST(segment_loop_loses_no_frame)
{
    Player *player = player_new("wavparse");

    seek(player, 1, GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_SEGMENT, 500, 1000);
    play_until(player->pipeline, GST_MESSAGE_SEGMENT_DONE);
    seek(player, 1, GST_SEEK_FLAG_SEGMENT, 500, 1000);
    play_until(player->pipeline, GST_MESSAGE_SEGMENT_DONE);
    seek(player, 1, GST_SEEK_FLAG_NONE, 500, 1000);
    play_until(player->pipeline, GST_MESSAGE_EOS);
    assert_restored(player, 3 * RATE / 2);
    player_free(player);
}
GST_END_TEST

/* The segment is done at the source before the sink has had a buffer, and the pipeline is paused,
 * so the streaming thread cannot come free while the seek is under way. */
GST_START_TEST(loop_shorter_than_the_look_ahead_does_not_deadlock)
{
    for (int overruled = 0; overruled < 2; overruled++) {
        Player *player = player_new("wavparse");

        seek(player, 1, GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_SEGMENT, 500, 550);
        gst_message_unref(gst_bus_timed_pop_filtered(
            GST_ELEMENT_BUS(player->pipeline), GST_CLOCK_TIME_NONE, GST_MESSAGE_SEGMENT_DONE));
        seek(player, 1, GST_SEEK_FLAG_NONE, 500, 1000);
        if (overruled)
            seek(player, 1, GST_SEEK_FLAG_FLUSH, 1000, 2000);
        play_until(player->pipeline, GST_MESSAGE_EOS);
        assert_restored(player, overruled ? RATE : RATE / 20 + RATE / 2);
        player_free(player);
    }
}
GST_END_TEST

GST_START_TEST(reverse_playback_keeps_every_frame_in_its_place)
{
    Player *player = player_new("rawaudioparse num-channels=1 sample-rate=" G_STRINGIFY(RATE));

    seek(player, -1, GST_SEEK_FLAG_FLUSH, 500, 2500);
    play_until(player->pipeline, GST_MESSAGE_EOS);
    g_assert_cmpfloat(player->output->segment.rate, ==, -1);
    assert_restored(player, 2 * RATE);
    player_free(player);
}
GST_END_TEST

static void queue_next_track(GstElement *playbin, gpointer uri)
{
    g_signal_handlers_disconnect_by_data(playbin, uri);
    g_object_set(playbin, "uri", uri, NULL);
}

GST_START_TEST(playbin_changes_track_without_a_gap)
{
    GstElement *playbin = gst_object_ref_sink(gst_element_factory_make("playbin", NULL));
    GstElement *element = gst_parse_launch("declipquant " LIGHT, NULL);
    Player *player = player_around(playbin, element);
    g_autofree char *uri = gst_filename_to_uri(player->path, NULL);

    g_object_set(playbin, "uri", uri, "audio-filter", element, "audio-sink",
                 gst_element_factory_make("fakesink", NULL), NULL);
    g_signal_connect(playbin, "about-to-finish", G_CALLBACK(queue_next_track), uri);
    /* playbin can leave a child playing if its own change of state races with a track's end. */
    gst_element_set_state(playbin, GST_STATE_PAUSED);
    gst_element_get_state(playbin, NULL, NULL, GST_CLOCK_TIME_NONE);
    play_until(playbin, GST_MESSAGE_EOS);
    gst_element_get_state(playbin, NULL, NULL, GST_CLOCK_TIME_NONE);

    g_assert_cmpuint(tap_frames_before(player->output, GST_EVENT_STREAM_START), ==, 3 * RATE);
    assert_restored(player, 6 * RATE);
    player_free(player);
}
GST_END_TEST

GST_START_TEST(scheduling_is_push_only)
{
    Player *player = player_new("audio/x-raw,format=U8,layout=interleaved,channels=1,rate=8000");
    g_autoptr(GstQuery) upstream = gst_query_new_scheduling();
    g_autoptr(GstQuery) own = gst_query_new_scheduling();

    g_assert_true(gst_pad_peer_query(player->input->pad, upstream));
    g_assert_true(gst_query_has_scheduling_mode(upstream, GST_PAD_MODE_PULL));
    g_assert_true(gst_pad_query(player->output->pad, own));
    g_assert_true(gst_query_has_scheduling_mode(own, GST_PAD_MODE_PUSH));
    g_assert_false(gst_query_has_scheduling_mode(own, GST_PAD_MODE_PULL));
    player_free(player);
}
GST_END_TEST

GST_START_TEST(eight_bit_input_waits_for_a_late_link)
{
    g_autoptr(Audio) audio = audio_silence(RATE, 1, 10);
    g_autoptr(Rig) rig = rig_new("");

    gst_pad_unlink(rig->output->pad, rig->harness->sinkpad);
    rig_send_caps(rig, audio, GST_AUDIO_FORMAT_U8);
    rig_send_segment(rig, 1);
    g_assert_cmpint(gst_pad_link(rig->output->pad, rig->harness->sinkpad), ==, GST_PAD_LINK_OK);
    g_assert_cmpuint(rig_finish(rig, audio, 0)->frames, ==, 10);
    g_assert_cmpint(GST_AUDIO_INFO_FORMAT(&rig->output->info), ==, F32);
}
GST_END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, seek_plays_exactly_what_was_asked);
    tcase_add_test(tests, segment_loop_loses_no_frame);
    tcase_add_test(tests, loop_shorter_than_the_look_ahead_does_not_deadlock);
    tcase_add_test(tests, reverse_playback_keeps_every_frame_in_its_place);
    tcase_add_test(tests, playbin_changes_track_without_a_gap);
    tcase_add_test(tests, scheduling_is_push_only);
    tcase_add_test(tests, eight_bit_input_waits_for_a_late_link);
}
