/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The element in an application: restores a file, and prints what each second held.
 *
 *     cc embed.c -o embed $(pkg-config --cflags --libs gstreamer-1.0)
 *     ./embed in.wav out.wav
 */
#include <gst/gst.h>

#ifdef STATIC_PLUGIN
GST_PLUGIN_STATIC_DECLARE(declipquant);
#endif

static void print_interval(const GstStructure *interval)
{
    guint64 start = 0;
    guint64 clipped = 0;
    double peak = 0;
    gst_structure_get(interval, "stream-time", G_TYPE_UINT64, &start, "clipped-samples",
                      G_TYPE_UINT64, &clipped, "peak", G_TYPE_DOUBLE, &peak, NULL);
    g_print("%.0f s: %" G_GUINT64_FORMAT " clipped samples, peak %.3f\n",
            (double)start / GST_SECOND, clipped, peak);
}

static gboolean play(GstElement *pipeline, GError **error)
{
    g_autoptr(GstBus) bus = gst_element_get_bus(pipeline);
    gst_element_set_state(pipeline, GST_STATE_PLAYING);
    for (;;) {
        g_autoptr(GstMessage) message = gst_bus_timed_pop_filtered(
            bus, GST_CLOCK_TIME_NONE, GST_MESSAGE_ELEMENT | GST_MESSAGE_EOS | GST_MESSAGE_ERROR);
        if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_EOS)
            return TRUE;
        if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_ERROR) {
            gst_message_parse_error(message, error, NULL);
            return FALSE;
        }
        if (gst_message_has_name(message, "declipquant"))
            print_interval(gst_message_get_structure(message));
    }
}

static gboolean restore(const char *input, const char *output, GError **error)
{
    g_autoptr(GstElement) pipeline = gst_parse_launch_full(
        "filesrc name=source ! decodebin ! audioconvert ! declipquant post-messages=true"
        " ! wavenc ! filesink name=sink",
        NULL, GST_PARSE_FLAG_FATAL_ERRORS, error);
    if (!pipeline)
        return FALSE;
    /* As properties, so that no file name needs quoting. */
    gst_child_proxy_set(GST_CHILD_PROXY(pipeline), "source::location", input, "sink::location",
                        output, NULL);
    gboolean done = play(pipeline, error);
    gst_element_set_state(pipeline, GST_STATE_NULL);
    return done;
}

int main(int argc, char **argv)
{
    gst_init(&argc, &argv);
#ifdef STATIC_PLUGIN
    GST_PLUGIN_STATIC_REGISTER(declipquant);
#endif
    if (argc != 3) {
        g_printerr("usage: %s IN OUT.wav\n", argv[0]);
        return 2;
    }
    g_autoptr(GError) error = NULL;
    if (restore(argv[1], argv[2], &error))
        return 0;
    g_printerr("%s\n", error->message);
    return 1;
}
