/* SPDX-License-Identifier: GPL-2.0-or-later */
/* On threads of its own, the element does what it does on its caller's. */
#include "rig.h"

#define REPORTING LIGHT "limiter=true gain=6 post-messages=true interval=70000000"

static Rig *start(const char *properties, const Audio *audio, gboolean threaded)
{
    Rig *rig = rig_new(properties);

    if (threaded)
        rig_make_threaded(rig);
    rig_send_caps(rig, audio, F32);
    rig_send_segment(rig, 1);
    return rig;
}

/* Of each message, the fields that depend on nothing but the audio of its interval. */
static char *describe_messages(Rig *rig)
{
    static const char *const fields[] = {
        "timestamp", "frames", "clipped-samples", "limited-frames", "peak", "limiting", "effort"};
    GString *text = g_string_new(NULL);

    for (GstMessage *message; (message = gst_bus_pop_filtered(rig->bus, GST_MESSAGE_ELEMENT));
         gst_message_unref(message))
        for (size_t i = 0; i < G_N_ELEMENTS(fields); i++) {
            g_autofree char *value = gst_value_serialize(
                gst_structure_get_value(gst_message_get_structure(message), fields[i]));
            g_string_append_printf(text, "%s ", value);
        }
    return g_string_free(text, FALSE);
}

GST_START_TEST(samples_and_messages_are_the_same)
{
    static const char *const changes[] = {"gain=3", "quality=live", "quality=best",
                                          "clip-level=0.4"};
    g_autoptr(Audio) audio = audio_clipped(RATE, 2, 5 * RATE, RAIL);
    Rig *rigs[2];

    for (int threaded = 0; threaded < 2; threaded++) {
        Rig *rig = rigs[threaded] = start(REPORTING, audio, threaded);

        for (size_t i = 0; i < G_N_ELEMENTS(changes); i++) {
            rig_push(rig, audio, i * RATE, RATE);
            rig_set(rig, changes[i]);
        }
        rig_finish(rig, audio, G_N_ELEMENTS(changes) * RATE);
    }
    g_autofree char *expected = describe_messages(rigs[0]);
    g_autofree char *messages = describe_messages(rigs[1]);

    g_assert_cmpfloat(audio_largest_difference(rigs[0]->output->audio, rigs[1]->output->audio), ==,
                      0);
    g_assert_cmpstr(messages, !=, "");
    g_assert_cmpstr(messages, ==, expected);
    rig_free(rigs[0]);
    rig_free(rigs[1]);
}
GST_END_TEST

static GstPadProbeReturn refuse(G_GNUC_UNUSED GstPad *pad, GstPadProbeInfo *info, gpointer flow)
{
    gst_buffer_unref(info->data);
    GST_PAD_PROBE_INFO_FLOW_RETURN(info) = GPOINTER_TO_INT(flow);
    return GST_PAD_PROBE_HANDLED;
}

GST_START_TEST(downstream_failure_reaches_upstream_or_the_bus)
{
    g_autoptr(Audio) audio = audio_clipped(RATE, 1, RATE, RAIL);
    g_autoptr(Rig) rig = start(LIGHT, audio, TRUE);

    gst_pad_add_probe(rig->output->pad, GST_PAD_PROBE_TYPE_BUFFER, refuse,
                      GINT_TO_POINTER(GST_FLOW_NOT_NEGOTIATED), NULL);
    rig_push(rig, audio, 0, 100);
    rig_settle(rig);
    g_assert_cmpint(gst_harness_push(rig->harness, audio_buffer(audio, F32, 100, 100)), ==,
                    GST_FLOW_NOT_NEGOTIATED);
    rig_finish(rig, audio, audio->frames);
    g_free(rig_take_complaint(rig, GST_MESSAGE_ERROR, GST_STREAM_ERROR, GST_STREAM_ERROR_FAILED));
}
GST_END_TEST

/* Left alone, each of these solves would outlast the test's timeout. */
GST_START_TEST(flush_and_shutdown_interrupt_a_solve)
{
    g_autoptr(Audio) audio = audio_clipped(48000, 4, 48000, RAIL / 8);
    g_autoptr(Rig) rig =
        start("quality=best iterations=100000 clip-level=0.0625 threads=2", audio, TRUE);

    for (int round = 0; round < 2; round++) {
        if (round > 0)
            rig_flush(rig);
        rig_push(rig, audio, 0, audio->frames);
        rig_send(rig, gst_event_new_eos());
        g_usleep(G_USEC_PER_SEC / 20); /* Lets it get under way, which the test does not need. */
    }
    g_assert_cmpint(gst_element_set_state(rig->element, GST_STATE_NULL), ==,
                    GST_STATE_CHANGE_SUCCESS);
    g_assert_cmpuint(tap_frames(rig->output), ==, 0);
}
GST_END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, samples_and_messages_are_the_same);
    tcase_add_test(tests, downstream_failure_reaches_upstream_or_the_bus);
    tcase_add_test(tests, flush_and_shutdown_interrupt_a_solve);
}
