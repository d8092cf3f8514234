/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Records from a PulseAudio server through the element into a sink that keeps time, with no queue,
 * at every quality side by side. `identity` in the element's place shows what the machine's own
 * scheduling costs.
 *
 *     bench-live [SECONDS]
 *
 * Fails if the element loses a frame. */
#include "server.h"

#include <gst/base/gstbasesink.h>

#define RATE 48000
#define LATE (20 * GST_MSECOND) /* Where a video sink starts to drop. */

GST_PLUGIN_STATIC_DECLARE(declipquant);

typedef struct {
    const char *filter;
    GstElement *pipeline;
    guint64 first_offset, end_offset; /* The source's, which count what its ring buffer lost too. */
    guint64 frames_out, late_frames;
    GstClockTime latency;
} Run;

static GstPadProbeReturn note_input(G_GNUC_UNUSED GstPad *pad, GstPadProbeInfo *info, gpointer data)
{
    Run *run = data;

    run->first_offset = MIN(run->first_offset, GST_BUFFER_OFFSET(info->data));
    run->end_offset = GST_BUFFER_OFFSET_END(info->data);
    return GST_PAD_PROBE_OK;
}

static GstPadProbeReturn note_output(GstPad *pad, GstPadProbeInfo *info, gpointer data)
{
    Run *run = data;
    GstElement *sink = GST_PAD_PARENT(pad);
    guint64 frames = GST_BUFFER_OFFSET_END(info->data) - GST_BUFFER_OFFSET(info->data);

    run->latency = gst_base_sink_get_latency(GST_BASE_SINK(sink));
    run->frames_out += frames;
    if (gst_element_get_current_running_time(sink) >
        GST_BUFFER_PTS(info->data) + run->latency + LATE)
        run->late_frames += frames;
    return GST_PAD_PROBE_OK;
}

static void watch_input_of(Run *run, const char *name, GstPadProbeCallback callback)
{
    g_autoptr(GstElement) element = gst_bin_get_by_name(GST_BIN(run->pipeline), name);
    g_autoptr(GstPad) pad = gst_element_get_static_pad(element, "sink");

    gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_BUFFER, callback, run, NULL);
}

static void start(Run *run, const Server *server)
{
    g_autofree char *line = g_strdup_printf("%s ! %s name=filter ! fakesink name=sink sync=true",
                                            server->source, run->filter);

    run->first_offset = G_MAXUINT64;
    run->pipeline = gst_parse_launch(line, NULL);
    watch_input_of(run, "filter", note_input);
    watch_input_of(run, "sink", note_output);
    gst_element_set_state(run->pipeline, GST_STATE_PLAYING);
    gst_element_get_state(run->pipeline, NULL, NULL, GST_CLOCK_TIME_NONE);
    gst_bin_recalculate_latency(GST_BIN(run->pipeline));
}

/* Returns the frames that were lost. */
static guint64 finish(Run *run)
{
    g_autoptr(GstMessage) end = gst_bus_timed_pop_filtered(
        GST_ELEMENT_BUS(run->pipeline), GST_CLOCK_TIME_NONE, GST_MESSAGE_EOS | GST_MESSAGE_ERROR);
    g_autoptr(GstElement) filter = gst_bin_get_by_name(GST_BIN(run->pipeline), "filter");
    g_autoptr(GstStructure) stats = NULL;
    guint64 clipped = 0, samples = 1;
    double effort = 1, load = 0;

    if (GST_MESSAGE_TYPE(end) == GST_MESSAGE_ERROR)
        g_error("%s", gst_structure_to_string(gst_message_get_structure(end)));
    gst_element_set_state(run->pipeline, GST_STATE_NULL);
    g_object_get(filter, "stats", &stats, NULL);
    if (gst_structure_has_name(stats, "declipquant-stats"))
        gst_structure_get(stats, "clipped-samples", G_TYPE_UINT64, &clipped, "samples",
                          G_TYPE_UINT64, &samples, "effort", G_TYPE_DOUBLE, &effort, "load",
                          G_TYPE_DOUBLE, &load, NULL);

    guint64 lost = run->end_offset - run->first_offset - run->frames_out;
    g_print("%s\t%.0f\t%" G_GUINT64_FORMAT "\t%" G_GUINT64_FORMAT "\t%.3f\t%.1f\t%.2f\t%.2f\n",
            run->filter, (double)run->latency / GST_MSECOND, run->frames_out, lost,
            100.0 * (double)run->late_frames / (double)run->frames_out,
            100.0 * (double)clipped / (double)samples, load, effort);
    gst_object_unref(run->pipeline);
    return lost;
}

int main(int argc, char **argv)
{
    Run runs[] = {
        {.filter = "identity"},
        {.filter = "declipquant threads=1 quality=live"},
        {.filter = "declipquant threads=1 quality=balanced"},
        {.filter = "declipquant threads=1 quality=best"},
    };
    guint64 seconds = 20, lost = 0;

    gst_init(&argc, &argv);
    GST_PLUGIN_STATIC_REGISTER(declipquant);
    if (argc > 1 && !g_ascii_string_to_unsigned(argv[1], 10, 1, 86400, &seconds, NULL)) {
        g_printerr("usage: %s [SECONDS]\n", argv[0]);
        return 2;
    }

    g_autoptr(Server) server = server_start(RATE, 2, 0.5);
    for (size_t i = 0; i < G_N_ELEMENTS(runs); i++)
        start(&runs[i], server);
    g_usleep(seconds * G_USEC_PER_SEC);
    for (size_t i = 0; i < G_N_ELEMENTS(runs); i++)
        gst_element_send_event(runs[i].pipeline, gst_event_new_eos());

    g_print("filter\tlatency, ms\tframes\tlost\tlate, %%\trestored, %%\tload\teffort\n");
    for (size_t i = 0; i < G_N_ELEMENTS(runs); i++) {
        guint64 missing = finish(&runs[i]);
        lost += i > 0 ? missing : 0;
    }
    return lost > 0;
}
