/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "rig.h"

#include <gst/base/gstbasesink.h>

#define BUFFER_FRAMES 441 /* Shares no factor with a power of two. */

GST_PLUGIN_STATIC_DECLARE(declipquant);

Rig *rig_new(const char *properties)
{
    Rig *rig = g_new0(Rig, 1);

    rig->element = gst_object_ref_sink(gst_element_factory_make("declipquant", NULL));
    rig->bus = gst_bus_new();
    gst_element_set_bus(rig->element, rig->bus);
    rig_set(rig, properties);
    rig->input = tap_new(rig->element, "sink");
    rig->output = tap_new(rig->element, "src");
    rig->harness = gst_harness_new_with_element(rig->element, "sink", "src");
    gst_harness_set_drop_buffers(rig->harness, TRUE);
    return rig;
}

Rig *rig_start(const char *properties, const Audio *audio, GstAudioFormat format)
{
    Rig *rig = rig_new(properties);

    rig_send_caps(rig, audio, format);
    rig_send_segment(rig, 1);
    return rig;
}

void rig_make_threaded(Rig *rig)
{
    rig->sink = gst_object_ref_sink(gst_parse_launch("fakesink sync=true async=false", NULL));
    gst_harness_set_live(rig->harness, FALSE);
    gst_element_set_clock(rig->element, NULL); /* The harness gave it one, and the sink has none. */
    gst_element_set_state(rig->sink, GST_STATE_PLAYING);
    gst_pad_unlink(rig->output->pad, rig->harness->sinkpad);
    g_assert_cmpint(gst_pad_link(rig->output->pad, GST_BASE_SINK_PAD(rig->sink)), ==,
                    GST_PAD_LINK_OK);
}

void rig_settle(Rig *rig)
{
    g_autoptr(GstQuery) query = gst_query_new_drain();

    gst_pad_peer_query(rig->harness->srcpad, query);
}

void rig_free(Rig *rig)
{
    GstMessage *complaint = gst_bus_pop_filtered(rig->bus, GST_MESSAGE_ERROR | GST_MESSAGE_WARNING);

    if (complaint)
        fail("%s", gst_structure_to_string(gst_message_get_structure(complaint)));
    gst_bus_set_flushing(rig->bus, TRUE);
    gst_element_set_state(rig->element, GST_STATE_PLAYING);
    gst_harness_teardown(rig->harness);
    tap_free(rig->input);
    tap_free(rig->output);
    if (rig->sink)
        gst_element_set_state(rig->sink, GST_STATE_NULL);
    gst_clear_object(&rig->sink);
    gst_object_unref(rig->element);
    gst_object_unref(rig->bus);
    g_free(rig);
}

void rig_set(Rig *rig, const char *properties)
{
    g_auto(GStrv) words = g_strsplit(properties, " ", -1);

    for (char **word = words; *word; word++) {
        g_auto(GStrv) parts = g_strsplit(*word, "=", 2);
        if (!parts[0])
            continue;
        g_assert_nonnull(g_object_class_find_property(G_OBJECT_GET_CLASS(rig->element), parts[0]));
        gst_util_set_object_arg(G_OBJECT(rig->element), parts[0], parts[1]);
    }
}

void rig_limit_output(Rig *rig, GstAudioFormat format)
{
    gst_harness_set_sink_caps(rig->harness,
                              gst_caps_new_simple("audio/x-raw", "format", G_TYPE_STRING,
                                                  gst_audio_format_to_string(format), NULL));
}

void rig_send(Rig *rig, GstEvent *event)
{
    g_assert_true(gst_harness_push_event(rig->harness, event));
}

void rig_send_caps(Rig *rig, const Audio *audio, GstAudioFormat format)
{
    g_autoptr(GstCaps) caps = audio_caps(audio, format);

    rig->format = format;
    rig_send(rig, gst_event_new_caps(caps));
}

GstEvent *new_segment_event(double rate)
{
    GstSegment segment;

    gst_segment_init(&segment, GST_FORMAT_TIME);
    segment.rate = rate;
    if (rate < 0)
        segment.stop = 3600 * GST_SECOND;
    return gst_event_new_segment(&segment);
}

void rig_send_segment(Rig *rig, double rate)
{
    rig_send(rig, new_segment_event(rate));
}

void rig_flush(Rig *rig)
{
    rig_send(rig, gst_event_new_flush_start());
    rig_send(rig, gst_event_new_flush_stop(TRUE));
    rig_send_segment(rig, 1);
}

void rig_push_buffer(Rig *rig, GstBuffer *buffer)
{
    g_assert_cmpint(gst_harness_push(rig->harness, buffer), ==, GST_FLOW_OK);
}

void rig_push(Rig *rig, const Audio *audio, gsize first, gsize frames)
{
    for (gsize done = 0; done < frames; done += BUFFER_FRAMES)
        rig_push_buffer(
            rig, audio_buffer(audio, rig->format, first + done, MIN(BUFFER_FRAMES, frames - done)));
}

const Audio *rig_finish(Rig *rig, const Audio *audio, gsize first)
{
    rig_push(rig, audio, first, audio->frames - first);
    rig_send(rig, gst_event_new_eos());
    if (rig->sink)
        rig_settle(rig);
    return rig->output->audio;
}

GstClockTime rig_latency(Rig *rig)
{
    return gst_harness_query_latency(rig->harness);
}

char *rig_take_complaint(Rig *rig, GstMessageType type, GQuark domain, int code)
{
    g_autoptr(GstMessage) message = gst_bus_pop_filtered(rig->bus, type);
    g_autoptr(GError) error = NULL;

    g_assert_nonnull(message);
    gst_structure_get(gst_message_get_structure(message), "gerror", G_TYPE_ERROR, &error, NULL);
    g_assert_error(error, domain, code);
    return g_strdup(error->message);
}

Audio *restore(const char *properties, const Audio *audio)
{
    Rig *rig = rig_start(properties, audio, F32);

    rig_finish(rig, audio, 0);
    Audio *restored = g_steal_pointer(&rig->output->audio);
    rig_free(rig);
    return restored;
}

/* GLib abandons its table of quarks each time it outgrows it, and makes the first before main().
 * Its stack is too short to name in a suppression, so leak checks start once GStreamer is up. */
void __lsan_disable(void) __attribute__((weak)); // NOLINT(bugprone-reserved-identifier)
void __lsan_enable(void) __attribute__((weak));  // NOLINT(bugprone-reserved-identifier)

static void suspend_leak_checks(void)
{
    if (__lsan_disable)
        __lsan_disable();
}

__attribute__((used, section(".preinit_array"))) static void (*const before_glib)(void) =
    suspend_leak_checks;

int main(int argc, char **argv)
{
    gst_check_init(&argc, &argv);
    if (__lsan_enable)
        __lsan_enable();
    GST_PLUGIN_STATIC_REGISTER(declipquant);

    Suite *suite = suite_create("declipquant");
    TCase *tests = tcase_create("element");
    tcase_set_timeout(tests, 120); /* Only a hang should reach it, under sanitizers too. */
    suite_add_tcase(suite, tests);
    add_tests(tests);
    return gst_check_run_suite(suite, "declipquant", __FILE__);
}
