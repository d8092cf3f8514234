/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "stage.h"

static GstPadProbeReturn count_frames(GstPad *pad, GstPadProbeInfo *info, gpointer data)
{
    Stage *stage = data;
    const Tap *tap = GST_PAD_IS_SINK(pad) ? stage->input : stage->output;

    if (GST_IS_BUFFER(info->data))
        g_atomic_int_add(GST_PAD_IS_SINK(pad) ? &stage->frames_in : &stage->frames_out,
                         (gint)gst_buffer_get_size(info->data) / tap->info.bpf);
    else if (GST_PAD_IS_SINK(pad) && GST_EVENT_TYPE(info->data) == GST_EVENT_EOS)
        g_atomic_int_set(&stage->ended, TRUE);
    return GST_PAD_PROBE_OK;
}

Stage *stage_around(GstElement *pipeline, GstElement *element)
{
    Stage *stage = g_new(Stage, 1);
    GstPadProbeType all = GST_PAD_PROBE_TYPE_BUFFER | GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM;

    *stage = (Stage){gst_object_ref_sink(pipeline), gst_object_ref(element),
                     .input = tap_new(element, "sink"), .output = tap_new(element, "src")};
    gst_pad_add_probe(stage->input->pad, all, count_frames, stage, NULL);
    gst_pad_add_probe(stage->output->pad, all, count_frames, stage, NULL);
    return stage;
}

Stage *stage_new(const char *format, ...)
{
    g_autoptr(GError) error = NULL;
    va_list arguments;

    va_start(arguments, format);
    g_autofree char *line = g_strdup_vprintf(format, arguments);
    va_end(arguments);

    g_print("%s\n", line);
    GstElement *pipeline = gst_parse_launch(line, &error);
    g_assert_no_error(error);
    g_autoptr(GstElement) element = gst_bin_get_by_name(GST_BIN(pipeline), "element");
    return stage_around(pipeline, element);
}

void stage_free(Stage *stage)
{
    gst_element_set_state(stage->pipeline, GST_STATE_NULL);
    tap_free(stage->input);
    tap_free(stage->output);
    gst_object_unref(stage->pipeline);
    gst_object_unref(stage->element);
    g_free(stage->warning);
    g_free(stage);
}

void stage_play(Stage *stage)
{
    g_assert_cmpint(gst_element_set_state(stage->pipeline, GST_STATE_PLAYING), !=,
                    GST_STATE_CHANGE_FAILURE);
}

void stage_pause(Stage *stage)
{
    gst_element_set_state(stage->pipeline, GST_STATE_PAUSED);
    g_assert_cmpint(gst_element_get_state(stage->pipeline, NULL, NULL, GST_CLOCK_TIME_NONE), ==,
                    GST_STATE_CHANGE_SUCCESS);
}

void stage_finish(Stage *stage)
{
    stage_play(stage);
    for (gboolean ended = FALSE; !ended;) {
        g_autoptr(GstMessage) message =
            gst_bus_timed_pop(GST_ELEMENT_BUS(stage->pipeline), GST_CLOCK_TIME_NONE);
        g_autoptr(GError) error = NULL;

        ended = GST_MESSAGE_TYPE(message) == GST_MESSAGE_EOS;
        if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_ERROR) {
            gst_message_parse_error(message, &error, NULL);
            g_assert_no_error(error);
        } else if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_LATENCY) {
            gst_bin_recalculate_latency(GST_BIN(stage->pipeline));
        } else if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_WARNING &&
                   GST_MESSAGE_SRC(message) == GST_OBJECT(stage->element)) {
            gst_message_parse_warning(message, &error, NULL);
            stage->warnings++;
            g_free(stage->warning);
            stage->warning = g_strdup(error->message);
        }
    }
    gst_element_set_state(stage->pipeline, GST_STATE_NULL);
}

void stage_dam(Stage *stage)
{
    stage->dam = gst_pad_add_probe(
        stage->output->pad, GST_PAD_PROBE_TYPE_BLOCK | GST_PAD_PROBE_TYPE_BUFFER, NULL, NULL, NULL);
}

void stage_open(Stage *stage)
{
    gst_pad_remove_probe(stage->output->pad, stage->dam);
}

void wait_for(const gint *count, gint least)
{
    while (g_atomic_int_get(count) < least)
        g_usleep(G_USEC_PER_SEC / 200);
}

guint64 stage_count(const Stage *stage, const char *statistic)
{
    g_autoptr(GstStructure) stats = NULL;
    guint64 count;

    g_object_get(stage->element, "stats", &stats, NULL);
    g_assert_true(gst_structure_get_uint64(stats, statistic, &count));
    return count;
}
