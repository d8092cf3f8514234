/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Time, breaks, and the order of audio, events and metas. */
#include "rig.h"

#define HELD 200 /* Frames: fewer than any quality needs before it gives any back. */

static GstEvent *new_custom_event(void)
{
    return gst_event_new_custom(GST_EVENT_CUSTOM_DOWNSTREAM, gst_structure_new_empty("cue"));
}

static GstEvent *new_tag_event(void)
{
    return gst_event_new_tag(gst_tag_list_new(GST_TAG_TITLE, "Second movement", NULL));
}

static Rig *start_holding(const Audio *audio)
{
    Rig *rig = rig_start(LIGHT, audio, F32);

    rig_push(rig, audio, 0, HELD);
    g_assert_cmpuint(tap_frames(rig->output), ==, 0);
    return rig;
}

static GstBuffer *output_buffer(const Rig *rig, guint index)
{
    g_assert_cmpuint(index, <, rig->output->buffers->len);
    return rig->output->buffers->pdata[index];
}

GST_START_TEST(held_audio_goes_out_before_each_event_that_ends_it)
{
    g_autoptr(Audio) audio = audio_clipped(RATE, 1, HELD, RAIL);
    g_autoptr(Audio) other = audio_silence(2 * RATE, 2, 0);
    g_autoptr(GstCaps) other_caps = audio_caps(other, GST_AUDIO_FORMAT_S16);
    GstSegment segment;

    gst_segment_init(&segment, GST_FORMAT_TIME);
    GstEvent *events[] = {
        gst_event_new_eos(),
        gst_event_new_segment(&segment),
        gst_event_new_segment_done(GST_FORMAT_TIME, GST_SECOND),
        gst_event_new_gap(GST_SECOND, GST_SECOND),
        gst_event_new_stream_start("next"),
        gst_event_new_stream_group_done(1),
        gst_event_new_caps(other_caps),
    };
    for (size_t i = 0; i < G_N_ELEMENTS(events); i++) {
        GstEventType type = GST_EVENT_TYPE(events[i]);
        g_autoptr(Rig) rig = start_holding(audio);

        rig_send(rig, events[i]);
        g_assert_cmpuint(tap_frames_before(rig->output, type), ==, HELD);
        tap_assert_mirrors(rig->output, rig->input);
    }
}
GST_END_TEST

GST_START_TEST(drain_query_brings_out_held_audio)
{
    g_autoptr(Audio) audio = audio_clipped(RATE, 1, 2 * HELD, RAIL);
    g_autoptr(Rig) rig = start_holding(audio);
    g_autoptr(GstQuery) query = gst_query_new_drain();

    gst_pad_peer_query(rig->harness->srcpad, query);
    g_assert_cmpuint(tap_frames(rig->output), ==, HELD);
    rig_finish(rig, audio, HELD);
    tap_assert_contiguous(rig->output);
    tap_assert_mirrors(rig->output, rig->input);
}
GST_END_TEST

GST_START_TEST(repeated_caps_do_not_end_a_stretch)
{
    g_autoptr(Audio) audio = audio_clipped(RATE, 1, HELD, RAIL);
    g_autoptr(Rig) rig = start_holding(audio);

    rig_send_caps(rig, audio, F32);
    g_assert_cmpuint(tap_frames(rig->output), ==, 0);
    g_assert_cmpuint(rig_finish(rig, audio, HELD)->frames, ==, HELD);
}
GST_END_TEST

/* Both start afresh: neither audio nor the damage found carries over. */
GST_START_TEST(what_follows_a_flush_or_a_new_stream_owes_nothing_to_the_past)
{
    g_autoptr(Audio) before = audio_clipped(RATE, 1, 3 * RATE / 2, RAIL / 2);
    g_autoptr(Audio) after = audio_clipped(RATE, 1, RATE, RAIL);
    g_autoptr(Audio) expected = restore(LIGHT, after);

    for (int flushes = 0; flushes < 2; flushes++) {
        g_autoptr(Rig) rig = rig_start(LIGHT, before, F32);

        rig_push(rig, before, 0, before->frames);
        if (flushes) {
            rig_flush(rig);
        } else {
            rig_send(rig, gst_event_new_stream_start("next"));
            rig_send_segment(rig, 1);
            rig->output->audio->frames = 0;
        }
        g_assert_cmpfloat(audio_largest_difference(rig_finish(rig, after, 0), expected), ==, 0);
    }
}
GST_END_TEST

GST_START_TEST(each_break_gets_one_discont)
{
    static const struct {
        gsize first;
        gboolean flagged;
    } pieces[] = {
        {0, TRUE},     {HELD, FALSE},        {2 * HELD, TRUE}, /* A flag without a jump. */
        {4000, FALSE}, {4000 + HELD, FALSE},                   /* A jump without a flag. */
        {1000, FALSE},                                         /* A jump back. */
        {6000, TRUE},  {6000 + HELD, FALSE},                   /* Both at once. */
    };
    g_autoptr(Audio) audio = audio_clipped(RATE, 1, RATE, RAIL);
    g_autoptr(Rig) rig = rig_start(LIGHT, audio, F32);

    for (size_t i = 0; i < G_N_ELEMENTS(pieces); i++) {
        GstBuffer *buffer = audio_buffer(audio, F32, pieces[i].first, HELD);
        if (pieces[i].flagged)
            GST_BUFFER_FLAG_SET(buffer, GST_BUFFER_FLAG_DISCONT);
        rig_push_buffer(rig, buffer);
    }
    rig_finish(rig, audio, audio->frames);
    g_assert_cmpuint(tap_count_disconts(rig->output), ==, 5);
    tap_assert_mirrors(rig->output, rig->input);
}
GST_END_TEST

GST_START_TEST(jitter_is_no_break)
{
    g_autoptr(Audio) audio = audio_clipped(RATE, 1, RATE, RAIL);
    g_autoptr(Rig) rig = rig_start(LIGHT, audio, F32);

    for (gsize first = 0; first < audio->frames; first += HELD) {
        GstBuffer *buffer = audio_buffer(audio, F32, first, HELD);
        GST_BUFFER_PTS(buffer) += first / HELD % 3 * 5 * GST_MSECOND;
        rig_push_buffer(rig, buffer);
    }
    g_assert_cmpuint(rig_finish(rig, audio, audio->frames)->frames, ==, audio->frames);
    g_assert_cmpuint(tap_count_disconts(rig->output), ==, 1);
    tap_assert_contiguous(rig->output);
}
GST_END_TEST

/* A frame at 44.1 kHz is no whole number of nanoseconds, so summed durations would fall behind. */
GST_START_TEST(time_does_not_drift)
{
    g_autoptr(Audio) audio = audio_silence(44100, 1, 5 * 44100);
    g_autoptr(Rig) rig = rig_start("quality=live", audio, F32);

    rig_finish(rig, audio, 0);
    GstBuffer *last = output_buffer(rig, rig->output->buffers->len - 1);
    g_assert_cmpuint(last->pts + last->duration, ==, 5 * GST_SECOND);
    g_assert_cmpuint(last->offset_end, ==, audio->frames);
    tap_assert_contiguous(rig->output);
}
GST_END_TEST

static Rig *run_without_timestamps(const Audio *audio, GstFormat format, guint64 start)
{
    Rig *rig = rig_new(LIGHT);
    GstSegment segment;

    gst_segment_init(&segment, format);
    segment.start = start;
    rig_send_caps(rig, audio, F32);
    rig_send(rig, gst_event_new_segment(&segment));
    for (gsize first = 0; first < audio->frames; first += HELD) {
        GstBuffer *buffer = audio_buffer(audio, F32, first, HELD);
        buffer->pts = buffer->duration = GST_CLOCK_TIME_NONE;
        buffer->offset = buffer->offset_end = GST_BUFFER_OFFSET_NONE;
        if (first == RATE)
            GST_BUFFER_FLAG_SET(buffer, GST_BUFFER_FLAG_DISCONT);
        rig_push_buffer(rig, buffer);
    }
    g_assert_cmpuint(rig_finish(rig, audio, audio->frames)->frames, ==, audio->frames);
    tap_assert_mirrors(rig->output, rig->input);
    return rig;
}

GST_START_TEST(input_without_timestamps_is_timed_from_the_segment)
{
    g_autoptr(Audio) audio = audio_clipped(RATE, 1, 2 * RATE, RAIL);
    g_autoptr(Rig) rig = run_without_timestamps(audio, GST_FORMAT_TIME, 7 * GST_SECOND);

    g_assert_cmpuint(output_buffer(rig, 0)->pts, ==, 7 * GST_SECOND);
    tap_assert_contiguous(rig->output);
}
GST_END_TEST

GST_START_TEST(byte_stream_gets_offsets_but_no_time)
{
    g_autoptr(Audio) audio = audio_clipped(RATE, 1, 2 * RATE, RAIL);
    g_autoptr(Rig) rig = run_without_timestamps(audio, GST_FORMAT_BYTES, 44);
    guint64 offset = 0;

    for (guint i = 0; i < rig->output->buffers->len; i++) {
        g_assert_false(GST_BUFFER_PTS_IS_VALID(output_buffer(rig, i)));
        g_assert_cmpuint(output_buffer(rig, i)->offset, ==, offset);
        offset = output_buffer(rig, i)->offset_end;
    }
    g_assert_cmpuint(offset, ==, audio->frames);
}
GST_END_TEST

GST_START_TEST(reverse_playback_is_restored_as_one_signal)
{
    g_autoptr(Audio) audio = audio_clipped(RATE, 1, 2 * RATE, RAIL);
    g_autoptr(Audio) backwards = audio_silence(RATE, 1, audio->frames);
    g_autoptr(Rig) rig = rig_start(LIGHT, audio, F32);

    for (gsize i = 0; i < audio->frames; i++)
        backwards->samples[i] = audio->samples[audio->frames - 1 - i];
    g_autoptr(Audio) expected = restore(LIGHT, backwards);

    rig_send_segment(rig, -1);
    for (gsize end = audio->frames; end > 0; end -= MIN(end, 5000))
        rig_push_buffer(rig, audio_buffer(audio, F32, end - MIN(end, 5000), MIN(end, 5000)));
    const Audio *output = rig_finish(rig, audio, audio->frames);

    tap_assert_mirrors(rig->output, rig->input);
    tap_assert_contiguous(rig->output);
    for (gsize i = 0, read = 0; i < rig->output->buffers->len; i++) {
        const GstBuffer *buffer = output_buffer(rig, i);
        for (guint64 frame = buffer->offset; frame < buffer->offset_end; frame++)
            g_assert_cmpfloat(output->samples[read++], ==,
                              expected->samples[audio->frames - 1 - frame]);
    }
}
GST_END_TEST

GST_START_TEST(metas_and_markers_leave_with_their_frame)
{
    g_autoptr(Audio) audio = audio_clipped(RATE, 1, 2 * RATE, RAIL);
    g_autoptr(Rig) rig = rig_start(LIGHT, audio, GST_AUDIO_FORMAT_S32);
    g_autoptr(GstCaps) clock = gst_caps_new_empty_simple("timestamp/x-test");
    guint markers = 0;

    for (gsize first = 0; first < audio->frames; first += HELD) {
        GstBuffer *buffer = audio_buffer(audio, rig->format, first, HELD);
        if (first % 600 == 0)
            gst_buffer_add_reference_timestamp_meta(buffer, clock, first, GST_CLOCK_TIME_NONE);
        if (first == 1000)
            GST_BUFFER_FLAG_SET(buffer, GST_BUFFER_FLAG_MARKER);
        gst_buffer_add_audio_meta(buffer, &rig->input->info, HELD, NULL);
        rig_push_buffer(rig, buffer);
    }
    rig_finish(rig, audio, audio->frames);

    tap_assert_mirrors(rig->output, rig->input);
    for (guint i = 0; i < rig->output->buffers->len; i++) {
        GstBuffer *buffer = output_buffer(rig, i);
        g_assert_null(gst_buffer_get_audio_meta(buffer)); /* It would describe the input. */
        if (GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_MARKER)) {
            g_assert_cmpuint(buffer->offset, ==, 1000);
            markers++;
        }
    }
    g_assert_cmpuint(markers, ==, 1);
}
GST_END_TEST

GST_START_TEST(other_events_keep_their_place_without_ending_the_stretch)
{
    g_autoptr(Audio) audio = audio_clipped(RATE, 1, RATE, RAIL);
    g_autoptr(Audio) expected = restore(LIGHT, audio);
    g_autoptr(Rig) rig = start_holding(audio);

    rig_send(rig, new_tag_event());
    rig_push(rig, audio, HELD, RATE - HELD);
    rig_send(rig, new_custom_event());
    g_assert_cmpfloat(audio_largest_difference(rig_finish(rig, audio, RATE), expected), ==, 0);
    g_assert_cmpuint(tap_frames_before(rig->output, GST_EVENT_TAG), ==, HELD);
    tap_assert_mirrors(rig->output, rig->input);
}
GST_END_TEST

GST_START_TEST(flush_drops_waiting_events_but_not_tags)
{
    g_autoptr(Audio) audio = audio_clipped(RATE, 1, HELD, RAIL);
    g_autoptr(Rig) rig = start_holding(audio);

    rig_send(rig, new_tag_event());
    rig_send(rig, new_custom_event());
    rig_flush(rig);
    rig_finish(rig, audio, 0);
    g_assert_cmpuint(tap_frames_before(rig->output, GST_EVENT_TAG), ==, 0);
    g_assert_cmpuint(tap_count_events(rig->output, GST_EVENT_CUSTOM_DOWNSTREAM), ==, 0);
}
GST_END_TEST

static GstPadProbeReturn refuse(G_GNUC_UNUSED GstPad *pad, GstPadProbeInfo *info, gpointer flow)
{
    gst_buffer_unref(info->data);
    GST_PAD_PROBE_INFO_FLOW_RETURN(info) = GPOINTER_TO_INT(flow);
    return GST_PAD_PROBE_HANDLED;
}

static gulong refuse_output(Rig *rig, GstFlowReturn flow)
{
    return gst_pad_add_probe(rig->harness->sinkpad, GST_PAD_PROBE_TYPE_BUFFER, refuse,
                             GINT_TO_POINTER(flow), NULL);
}

GST_START_TEST(downstream_failure_reaches_upstream)
{
    static const GstFlowReturn flows[] = {GST_FLOW_EOS, GST_FLOW_FLUSHING, GST_FLOW_ERROR,
                                          GST_FLOW_NOT_LINKED};
    g_autoptr(Audio) audio = audio_clipped(RATE, 1, 4 * RATE, RAIL);

    for (size_t i = 0; i < G_N_ELEMENTS(flows); i++) {
        g_autoptr(Rig) rig = rig_start(LIGHT, audio, F32);
        gulong probe = refuse_output(rig, flows[i]);

        g_assert_cmpint(gst_harness_push(rig->harness, audio_buffer(audio, F32, 0, 2 * RATE)), ==,
                        flows[i]);
        gst_pad_remove_probe(rig->harness->sinkpad, probe);
        rig_finish(rig, audio, 2 * RATE);

        GstBuffer *last = output_buffer(rig, rig->output->buffers->len - 1);
        g_assert_cmpuint(last->pts + last->duration, ==, 4 * GST_SECOND);
        if (flows[i] == GST_FLOW_NOT_LINKED)
            tap_assert_mirrors(rig->output, rig->input);
    }
}
GST_END_TEST

GST_START_TEST(failure_while_draining_is_an_error_on_the_bus)
{
    g_autoptr(Audio) audio = audio_clipped(RATE, 1, HELD, RAIL);
    g_autoptr(Rig) rig = start_holding(audio);

    refuse_output(rig, GST_FLOW_NOT_NEGOTIATED);
    rig_send(rig, gst_event_new_eos());
    g_free(rig_take_complaint(rig, GST_MESSAGE_ERROR, GST_STREAM_ERROR, GST_STREAM_ERROR_FAILED));
}
GST_END_TEST

GST_START_TEST(position_is_that_of_the_output)
{
    g_autoptr(Audio) audio = audio_clipped(RATE, 1, 2 * RATE, RAIL);
    g_autoptr(Rig) rig = rig_start(LIGHT, audio, F32);
    gint64 position;

    rig_push(rig, audio, 0, audio->frames);
    g_assert_true(gst_pad_query_position(rig->output->pad, GST_FORMAT_TIME, &position));
    g_assert_cmpint(position, ==, tap_frames(rig->output) * GST_SECOND / RATE);
}
GST_END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, held_audio_goes_out_before_each_event_that_ends_it);
    tcase_add_test(tests, drain_query_brings_out_held_audio);
    tcase_add_test(tests, repeated_caps_do_not_end_a_stretch);
    tcase_add_test(tests, what_follows_a_flush_or_a_new_stream_owes_nothing_to_the_past);
    tcase_add_test(tests, each_break_gets_one_discont);
    tcase_add_test(tests, jitter_is_no_break);
    tcase_add_test(tests, time_does_not_drift);
    tcase_add_test(tests, input_without_timestamps_is_timed_from_the_segment);
    tcase_add_test(tests, byte_stream_gets_offsets_but_no_time);
    tcase_add_test(tests, reverse_playback_is_restored_as_one_signal);
    tcase_add_test(tests, metas_and_markers_leave_with_their_frame);
    tcase_add_test(tests, other_events_keep_their_place_without_ending_the_stretch);
    tcase_add_test(tests, flush_drops_waiting_events_but_not_tags);
    tcase_add_test(tests, downstream_failure_reaches_upstream);
    tcase_add_test(tests, failure_while_draining_is_an_error_on_the_bus);
    tcase_add_test(tests, position_is_that_of_the_output);
}
