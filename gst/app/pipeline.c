/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "pipeline.h"

#include "failure.h"

#include <errno.h>
#include <string.h>

gboolean pipeline_require(const char *factory, GError **error)
{
    g_autoptr(GstElementFactory) found = gst_element_factory_find(factory);
    if (found)
        return TRUE;
    gboolean good = g_str_has_prefix(factory, "wav") || g_str_has_prefix(factory, "flac");
    return fail(error, FAILURE_PLUGIN,
                "GStreamer has no %s element; install gstreamer1.0-plugins-%s", factory,
                good ? "good" : "base");
}

GstElement *pipeline_append(GstElement *pipeline, GstElement *previous, const char *factory)
{
    GstElement *element = gst_element_factory_make(factory, NULL);
    gst_bin_add(GST_BIN(pipeline), element);
    /* Formats that do not fit show when the pipeline runs. */
    if (previous)
        gst_element_link_pads_full(previous, NULL, element, NULL, GST_PAD_LINK_CHECK_NOTHING);
    return element;
}

GstElement *pipeline_append_filter(GstElement *pipeline, GstElement *previous, GstCaps *caps)
{
    GstElement *filter = pipeline_append(pipeline, previous, "capsfilter");
    g_object_set(filter, "caps", caps, NULL);
    gst_caps_unref(caps);
    return filter;
}

void pipeline_abort(GstElement *element, GError *error)
{
    gst_element_post_message(element, gst_message_new_error(GST_OBJECT(element), error, NULL));
    g_error_free(error);
}

/* GStreamer's message is often generic ("Internal data stream error."), with the cause on the last
 * line of the debugging text. */
static GError *explain(GstMessage *message)
{
    g_autoptr(GError) error = NULL;
    g_autofree char *debug = NULL;
    gst_message_parse_error(message, &error, &debug);
    if (error->domain == FAILURE)
        return g_steal_pointer(&error);
    if (g_str_has_prefix(GST_MESSAGE_SRC_NAME(message), "declipquant"))
        return g_error_new_literal(FAILURE, FAILURE_OTHER, error->message);

    const char *last_line = debug ? strrchr(debug, '\n') : NULL;
    const char *after_colon = last_line ? strrchr(last_line, ':') : NULL;
    if (g_error_matches(error, GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_NO_SPACE_LEFT))
        return g_error_new_literal(error->domain, error->code, g_strerror(ENOSPC));
    if (g_error_matches(error, GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_WRITE) && after_colon)
        return g_error_new_literal(error->domain, error->code, after_colon + 2);

    int length = (int)strlen(error->message) - g_str_has_suffix(error->message, ".");
    if (!last_line)
        return g_error_new(error->domain, error->code, "%.*s", length, error->message);
    return g_error_new(error->domain, error->code, "%.*s (%s)", length, error->message,
                       last_line + 1);
}

static gboolean follow(GstElement *pipeline, PipelineWatch watch, gpointer data, GError **error)
{
    g_autoptr(GstBus) bus = gst_element_get_bus(pipeline);
    gboolean started =
        gst_element_set_state(pipeline, GST_STATE_PLAYING) != GST_STATE_CHANGE_FAILURE;
    for (;;) {
        g_autoptr(GstMessage) message = gst_bus_timed_pop(bus, 100 * GST_MSECOND);
        if (!message && !started)
            return fail(error, FAILURE_OTHER, "GStreamer could not start, and gave no reason");
        if (message && GST_MESSAGE_TYPE(message) == GST_MESSAGE_EOS)
            return TRUE;
        if (message && GST_MESSAGE_TYPE(message) == GST_MESSAGE_ERROR) {
            g_propagate_error(error, explain(message));
            return FALSE;
        }
        watch(message, data);
    }
}

gboolean pipeline_run(GstElement *pipeline, PipelineWatch watch, gpointer data, GError **error)
{
    gboolean finished = follow(pipeline, watch, data, error);
    gst_element_set_state(pipeline, GST_STATE_NULL);
    return finished;
}
