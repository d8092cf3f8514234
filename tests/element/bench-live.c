/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Counts the buffers that reach a syncing sink late when the source is live and quality=live.
 * `identity` in the element's place shows what the machine's own scheduling costs.
 *
 *     bench-live [SECONDS] */
#include <gst/base/gstbasesink.h>

#define BUFFERS_PER_SECOND 100

GST_PLUGIN_STATIC_DECLARE(declipquant);

typedef struct {
    guint buffers;
    guint late;
    GstClockTimeDiff least_margin;
    GstClockTime latency;
} Arrivals;

static GstPadProbeReturn note_arrival(GstPad *pad, GstPadProbeInfo *info, gpointer data)
{
    Arrivals *arrivals = data;
    GstElement *sink = GST_PAD_PARENT(pad);

    /* The pipeline settles on its latency only once the first buffer has come. */
    arrivals->latency = gst_base_sink_get_latency(GST_BASE_SINK(sink));
    if (arrivals->buffers++ == 0)
        return GST_PAD_PROBE_OK;

    GstClockTimeDiff margin = GST_CLOCK_DIFF(gst_element_get_current_running_time(sink),
                                             GST_BUFFER_PTS(info->data) + arrivals->latency);
    arrivals->late += margin < 0;
    arrivals->least_margin = MIN(arrivals->least_margin, margin);
    return GST_PAD_PROBE_OK;
}

/* Shows that the element had work to do. 0 where the pipeline has none. */
static double percent_restored(GstElement *pipeline)
{
    g_autoptr(GstIterator) found =
        gst_bin_iterate_all_by_element_factory_name(GST_BIN(pipeline), "declipquant");
    g_auto(GValue) element = G_VALUE_INIT;
    g_autoptr(GstStructure) stats = NULL;
    guint64 clipped = 0, samples = 0;

    if (gst_iterator_next(found, &element) != GST_ITERATOR_OK)
        return 0;
    g_object_get(g_value_get_object(&element), "stats", &stats, NULL);
    gst_structure_get_uint64(stats, "clipped-samples", &clipped);
    gst_structure_get_uint64(stats, "samples", &samples);
    return 100.0 * (double)clipped / (double)samples;
}

static gboolean measure(const char *filter, guint64 seconds)
{
    g_autofree char *line = g_strdup_printf(
        "audiotestsrc is-live=true wave=pink-noise samplesperbuffer=%d num-buffers=%u"
        " ! audio/x-raw,format=F32LE,rate=48000,channels=2"
        " ! audioamplify amplification=8 clipping-method=clip ! %s ! fakesink name=sink sync=true",
        48000 / BUFFERS_PER_SECOND, (guint)(seconds * BUFFERS_PER_SECOND), filter);
    g_autoptr(GError) error = NULL;
    g_autoptr(GstElement) pipeline = gst_parse_launch(line, &error);

    if (error) {
        g_printerr("%s\n", error->message);
        return FALSE;
    }

    g_autoptr(GstElement) sink = gst_bin_get_by_name(GST_BIN(pipeline), "sink");
    Arrivals arrivals = {.least_margin = G_MAXINT64};

    gst_pad_add_probe(GST_BASE_SINK_PAD(sink), GST_PAD_PROBE_TYPE_BUFFER, note_arrival, &arrivals,
                      NULL);
    gst_element_set_state(pipeline, GST_STATE_PLAYING);
    g_autoptr(GstMessage) end = gst_bus_timed_pop_filtered(
        GST_ELEMENT_BUS(pipeline), GST_CLOCK_TIME_NONE, GST_MESSAGE_EOS | GST_MESSAGE_ERROR);
    gst_element_set_state(pipeline, GST_STATE_NULL);

    if (GST_MESSAGE_TYPE(end) == GST_MESSAGE_ERROR) {
        gst_message_parse_error(end, &error, NULL);
        g_printerr("%s\n", error->message);
        return FALSE;
    }
    g_print("%s\t%.1f\t%.1f\t%u\t%u\t%.1f\n", filter, percent_restored(pipeline),
            (double)arrivals.latency / GST_MSECOND, arrivals.buffers, arrivals.late,
            (double)arrivals.least_margin / GST_MSECOND);
    return TRUE;
}

int main(int argc, char **argv)
{
    static const char *const filters[] = {
        "identity ! queue",
        "declipquant quality=live ! queue",
        "identity",
        "declipquant quality=live",
    };
    guint64 seconds = 20;

    gst_init(&argc, &argv);
    GST_PLUGIN_STATIC_REGISTER(declipquant);
    if (argc > 1 && !g_ascii_string_to_unsigned(argv[1], 10, 1, 86400, &seconds, NULL)) {
        g_printerr("usage: %s [SECONDS]\n", argv[0]);
        return 2;
    }

    g_print(
        "filter\tsamples restored, %%\tpipeline latency, ms\tbuffers\tlate\tleast margin, ms\n");
    for (size_t i = 0; i < G_N_ELEMENTS(filters); i++)
        if (!measure(filters[i], seconds))
            return 1;
    return 0;
}
