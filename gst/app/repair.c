/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "repair.h"

#include "../element.h"
#include "base/failure.h"

#include <gst/audio/audio.h>

/* Nothing here is live or waits for a clock, so the element works on the thread that pushes. */
struct Repair {
    RepairSetup setup;
    GstElement *element;
    GstPad *feed, *drain;
    GstCaps *caps;
    guint64 pushed;
    GError *error; /* The first. */
};

static size_t frame_size(const Repair *repair)
{
    return (size_t)repair->setup.audio.channels * sizeof(double);
}

static GstFlowReturn take_buffer(GstPad *pad, G_GNUC_UNUSED GstObject *parent, GstBuffer *buffer)
{
    Repair *repair = gst_pad_get_element_private(pad);
    GstMapInfo map;
    if (!repair->error && gst_buffer_map(buffer, &map, GST_MAP_READ)) {
        repair->setup.sink(repair->setup.sink_data, (const double *)map.data,
                           map.size / frame_size(repair), &repair->error);
        gst_buffer_unmap(buffer, &map);
    }
    gst_buffer_unref(buffer);
    return repair->error ? GST_FLOW_ERROR : GST_FLOW_OK;
}

static gboolean take_event(G_GNUC_UNUSED GstPad *pad, G_GNUC_UNUSED GstObject *parent,
                           GstEvent *event)
{
    gst_event_unref(event);
    return TRUE;
}

static GstBusSyncReply take_message(G_GNUC_UNUSED GstBus *bus, GstMessage *message, gpointer data)
{
    Repair *repair = data;
    if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_ELEMENT &&
        gst_message_has_name(message, "declipquant"))
        analysis_add_message(repair->setup.analysis, gst_message_get_structure(message));
    if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_ERROR && !repair->error) {
        g_autoptr(GError) cause = NULL;
        gst_message_parse_error(message, &cause, NULL);
        fail(&repair->error, FAILURE_OTHER, "%s", cause->message);
    }
    gst_message_unref(message);
    return GST_BUS_DROP;
}

static GstElement *new_element(const GstStructure *properties)
{
    GstElement *element = gst_object_ref_sink(gst_element_factory_make("declipquant", NULL));
    for (guint i = 0; i < (guint)gst_structure_n_fields(properties); i++) {
        const char *name = gst_structure_nth_field_name(properties, i);
        g_object_set_property(G_OBJECT(element), name, gst_structure_get_value(properties, name));
    }
    g_object_set(element, "post-messages", TRUE, NULL);
    return element;
}

DqSettings repair_settings(const AudioInfo *audio, const GstStructure *properties)
{
    g_autoptr(GstElement) element = new_element(properties);
    DqSettings settings = gst_declipquant_settings(element);
    settings.rate = (unsigned)audio->rate;
    settings.channels = (unsigned)audio->channels;
    return settings;
}

static GstPad *new_pad(Repair *repair, GstPadDirection direction)
{
    GstPadTemplate *template = gst_pad_template_new("own", direction, GST_PAD_ALWAYS, repair->caps);
    GstPad *pad = gst_object_ref_sink(gst_pad_new_from_template(template, "own"));
    gst_object_unref(template);
    gst_pad_set_element_private(pad, repair);
    return pad;
}

Repair *repair_new(const RepairSetup *setup)
{
    Repair *repair = g_new0(Repair, 1);
    repair->setup = *setup;
    repair->element = new_element(setup->properties);
    gst_declipquant_set_preview(repair->element, setup->preview);
    g_autoptr(GstBus) bus = gst_bus_new();
    gst_bus_set_sync_handler(bus, take_message, repair, NULL);
    gst_element_set_bus(repair->element, bus);

    /* The element treats all channels alike, so it is not told their loudspeakers. */
    repair->caps = gst_caps_new_simple(
        "audio/x-raw", "format", G_TYPE_STRING, GST_AUDIO_NE(F64), "layout", G_TYPE_STRING,
        "interleaved", "rate", G_TYPE_INT, setup->audio.rate, "channels", G_TYPE_INT,
        setup->audio.channels, "channel-mask", GST_TYPE_BITMASK, (guint64)0, NULL);
    repair->feed = new_pad(repair, GST_PAD_SRC);
    repair->drain = new_pad(repair, GST_PAD_SINK);
    gst_pad_set_chain_function(repair->drain, take_buffer);
    gst_pad_set_event_function(repair->drain, take_event);
    g_autoptr(GstPad) sink = gst_element_get_static_pad(repair->element, "sink");
    g_autoptr(GstPad) source = gst_element_get_static_pad(repair->element, "src");
    gst_pad_link_full(repair->feed, sink, GST_PAD_LINK_CHECK_NOTHING);
    gst_pad_link_full(source, repair->drain, GST_PAD_LINK_CHECK_NOTHING);
    gst_pad_set_active(repair->drain, TRUE);
    gst_element_set_state(repair->element, GST_STATE_PLAYING);
    gst_pad_set_active(repair->feed, TRUE);

    GstSegment segment;
    gst_segment_init(&segment, GST_FORMAT_TIME);
    gst_pad_push_event(repair->feed, gst_event_new_stream_start("input"));
    gst_pad_push_event(repair->feed, gst_event_new_caps(repair->caps));
    gst_pad_push_event(repair->feed, gst_event_new_segment(&segment));
    return repair;
}

void repair_free(Repair *repair)
{
    gst_element_set_state(repair->element, GST_STATE_NULL);
    gst_object_unref(repair->element);
    gst_object_unref(repair->feed);
    gst_object_unref(repair->drain);
    gst_caps_unref(repair->caps);
    g_clear_error(&repair->error);
    g_free(repair);
}

static gboolean check(Repair *repair, GstFlowReturn flow, GError **error)
{
    if (!repair->error)
        return flow == GST_FLOW_OK ||
               fail(error, FAILURE_OTHER, "the element stopped: %s", gst_flow_get_name(flow));
    g_propagate_error(error, g_error_copy(repair->error));
    return FALSE;
}

gboolean repair_push(Repair *repair, const double *frames, size_t count, GError **error)
{
    guint64 rate = (guint64)repair->setup.audio.rate;
    GstBuffer *buffer = gst_buffer_new_memdup(frames, count * frame_size(repair));
    GST_BUFFER_PTS(buffer) = GST_FRAMES_TO_CLOCK_TIME(repair->pushed, rate);
    repair->pushed += count;
    GST_BUFFER_DURATION(buffer) =
        GST_FRAMES_TO_CLOCK_TIME(repair->pushed, rate) - GST_BUFFER_PTS(buffer);
    return check(repair, gst_pad_push(repair->feed, buffer), error);
}

gboolean repair_finish(Repair *repair, GError **error)
{
    gst_pad_push_event(repair->feed, gst_event_new_eos());
    if (!check(repair, GST_FLOW_OK, error))
        return FALSE;
    guint64 given = repair->setup.analysis->totals.frames;
    return given == repair->pushed ||
           fail(error, FAILURE_OTHER,
                "the element gave %" G_GUINT64_FORMAT " frames for %" G_GUINT64_FORMAT, given,
                repair->pushed);
}
