/* SPDX-License-Identifier: GPL-2.0-or-later */
/* declipquant restores clipped and coarsely quantized audio as it streams:
 *
 *     gst-launch-1.0 filesrc location=in.flac ! decodebin ! audioconvert ! declipquant \
 *         ! wavenc ! filesink location=out.wav
 *
 *     sink pad -> input.c -> queue.c (pacers and events) -> output.c -> source pad
 *
 * This file holds the plugin and the type, joins the parts, and hands each call to the part that it
 * concerns. All signal processing is libdeclipquant's. The base class answers caps queries and no
 * more: it would pass caps and segments on as they come, ahead of the audio that is still held. */
#include "caps.h"
#include "debug.h"
#include "loop.h"
#include "task.h"

#include <gst/audio/gstaudiofilter.h>

GST_DEBUG_CATEGORY(gst_declipquant_debug);

typedef struct {
    GstAudioFilter parent;
    GstDqProperties properties;
    GstDqMessages messages;
    GstDqLatency latency;
    GstDqLoop loop;
    GstDqQueue queue;
    GstDqOutput output;
    GstDqInput input;
    GstDqTask task;
} GstDeclipquant;

typedef struct {
    GstAudioFilterClass parent_class;
} GstDeclipquantClass;

G_DEFINE_TYPE_WITH_CODE(GstDeclipquant, gst_declipquant, GST_TYPE_AUDIO_FILTER,
                        G_IMPLEMENT_INTERFACE(GST_TYPE_PRESET, NULL))

#define GST_DECLIPQUANT(object)                                                                    \
    (G_TYPE_CHECK_INSTANCE_CAST(object, gst_declipquant_get_type(), GstDeclipquant))
#define BASE_CLASS GST_BASE_TRANSFORM_CLASS(gst_declipquant_parent_class)

static guint stats_id;

static void follow_wanted_quality(GstDeclipquant *self)
{
    GstDqValues values = gst_dq_properties_values(&self->properties);

    gst_dq_latency_want(&self->latency, &values.settings);
}

static void set_property(GObject *object, guint id, const GValue *value,
                         G_GNUC_UNUSED GParamSpec *spec)
{
    GstDeclipquant *self = GST_DECLIPQUANT(object);

    gst_dq_properties_set(&self->properties, id, value);
    follow_wanted_quality(self);
}

static void get_property(GObject *object, guint id, GValue *value, G_GNUC_UNUSED GParamSpec *spec)
{
    GstDeclipquant *self = GST_DECLIPQUANT(object);

    if (id == stats_id)
        g_value_take_boxed(value, gst_dq_messages_totals(&self->messages));
    else
        gst_dq_properties_get(&self->properties, id, value);
}

static gboolean start(GstBaseTransform *transform)
{
    GstDeclipquant *self = GST_DECLIPQUANT(transform);

    gst_dq_messages_clear_totals(&self->messages);
    gst_dq_queue_set_flushing(&self->queue, FALSE);
    return TRUE;
}

static gboolean stop(GstBaseTransform *transform)
{
    GstDeclipquant *self = GST_DECLIPQUANT(transform);

    gst_dq_queue_set_flushing(&self->queue, TRUE);
    gst_dq_task_stop(&self->task);
    gst_dq_input_close(&self->input);
    gst_dq_loop_end(&self->loop, NULL);
    return TRUE;
}

static GstStateChangeReturn change_state(GstElement *element, GstStateChange transition)
{
    GstDeclipquant *self = GST_DECLIPQUANT(element);

    if (transition == GST_STATE_CHANGE_PLAYING_TO_PAUSED)
        gst_dq_task_lift_deadline(&self->task);
    /* Deactivating the pads waits for their threads, which may be deep in a solve. */
    if (transition == GST_STATE_CHANGE_PAUSED_TO_READY)
        gst_dq_queue_set_flushing(&self->queue, TRUE);
    return GST_ELEMENT_CLASS(gst_declipquant_parent_class)->change_state(element, transition);
}

static GstFlowReturn submit_input_buffer(GstBaseTransform *transform,
                                         G_GNUC_UNUSED gboolean is_discont, GstBuffer *input)
{
    GstDeclipquant *self = GST_DECLIPQUANT(transform);

    if (gst_dq_task_consider(&self->task))
        return gst_dq_input_buffer(&self->input, input);
    gst_buffer_unref(input);
    return GST_FLOW_ERROR;
}

static GstFlowReturn generate_output(G_GNUC_UNUSED GstBaseTransform *transform, GstBuffer **output)
{
    *output = NULL;
    return GST_FLOW_OK;
}

static gboolean flush(GstDeclipquant *self, GstEvent *event)
{
    gboolean ends = GST_EVENT_TYPE(event) == GST_EVENT_FLUSH_STOP;

    gst_dq_queue_set_flushing(&self->queue, TRUE);
    gboolean accepted = gst_pad_push_event(GST_BASE_TRANSFORM_SRC_PAD(self), event);
    gst_pad_pause_task(GST_BASE_TRANSFORM_SRC_PAD(self));
    if (ends) {
        gst_dq_queue_set_flushing(&self->queue, FALSE);
        gst_dq_input_flush(&self->input);
        gst_dq_loop_end(&self->loop, NULL);
        gst_dq_task_resume(&self->task);
    }
    return accepted;
}

static gboolean sink_event(GstBaseTransform *transform, GstEvent *event)
{
    GstDeclipquant *self = GST_DECLIPQUANT(transform);
    GstEventType type = GST_EVENT_TYPE(event);
    const GstSegment *segment;

    if (type == GST_EVENT_FLUSH_START || type == GST_EVENT_FLUSH_STOP)
        return flush(self, event);
    if (!GST_EVENT_IS_SERIALIZED(event))
        return gst_pad_push_event(transform->srcpad, event);
    if (type == GST_EVENT_SEGMENT) {
        gst_event_parse_segment(event, &segment);
        gst_dq_loop_begin(&self->loop, segment);
    }

    gboolean accepted = gst_dq_input_event(&self->input, event);
    if ((type == GST_EVENT_SEGMENT_DONE || type == GST_EVENT_EOS) &&
        !gst_dq_queue_status(&self->queue).flushing)
        gst_dq_loop_end(&self->loop, transform->sinkpad);
    return accepted;
}

static gboolean src_event(GstBaseTransform *transform, GstEvent *event)
{
    GstDeclipquant *self = GST_DECLIPQUANT(transform);

    if (GST_EVENT_TYPE(event) == GST_EVENT_LATENCY)
        gst_dq_latency_event(&self->latency, event);
    if (GST_EVENT_TYPE(event) == GST_EVENT_SEEK && gst_dq_loop_keep_seek(&self->loop, event))
        return TRUE;
    return BASE_CLASS->src_event(transform, event);
}

static gboolean answer_query(GstBaseTransform *transform, GstPadDirection direction,
                             GstQuery *query)
{
    GstDeclipquant *self = GST_DECLIPQUANT(transform);
    gboolean from_downstream = direction == GST_PAD_SRC;

    switch (GST_QUERY_TYPE(query)) {
    case GST_QUERY_LATENCY:
        if (from_downstream)
            return gst_dq_latency_query(&self->latency, transform->sinkpad, query);
        break;
    case GST_QUERY_POSITION:
        if (gst_dq_output_query_position(&self->output, query))
            return TRUE;
        break;
    case GST_QUERY_SCHEDULING:
        if (!from_downstream)
            break;
        gst_query_set_scheduling(query, GST_SCHEDULING_FLAG_SEQUENTIAL, 1, -1, 0);
        gst_query_add_scheduling_mode(query, GST_PAD_MODE_PUSH);
        return TRUE;
    case GST_QUERY_ALLOCATION:
        /* Downstream's buffers are of another format, and the input never gets there. An empty
         * answer would make a tee go on to ask a branch that may be waiting for this one. */
        return FALSE;
    case GST_QUERY_DRAIN:
        if (!from_downstream)
            gst_dq_input_drain(&self->input);
        break;
    default:
        break;
    }
    return BASE_CLASS->query(transform, direction, query);
}

static void gst_declipquant_init(GstDeclipquant *self)
{
    GstElement *element = GST_ELEMENT(self);
    GstBaseTransform *transform = GST_BASE_TRANSFORM(self);

    gst_base_transform_set_passthrough(transform, FALSE);
    gst_dq_properties_init(&self->properties, element);
    gst_dq_queue_init(&self->queue);
    self->messages.element = self->latency.element = self->loop.element = element;
    self->output = (GstDqOutput){
        .element = element,
        .pad = transform->srcpad,
        .queue = &self->queue,
        .messages = &self->messages,
        .latency = &self->latency,
    };
    self->input = (GstDqInput){
        .element = element,
        .pad = transform->sinkpad,
        .properties = &self->properties,
        .queue = &self->queue,
        .output = &self->output,
        .messages = &self->messages,
        .latency = &self->latency,
    };
    self->task = (GstDqTask){.input = &self->input, .output = &self->output};
    follow_wanted_quality(self);
    gst_dq_input_close(&self->input);
}

static void finalize(GObject *object)
{
    gst_dq_queue_clear(&GST_DECLIPQUANT(object)->queue);
    G_OBJECT_CLASS(gst_declipquant_parent_class)->finalize(object);
}

static void gst_declipquant_class_init(GstDeclipquantClass *klass)
{
    GObjectClass *object_class = G_OBJECT_CLASS(klass);
    GstElementClass *element_class = GST_ELEMENT_CLASS(klass);
    GstBaseTransformClass *transform_class = GST_BASE_TRANSFORM_CLASS(klass);

    GST_DEBUG_CATEGORY_INIT(gst_declipquant_debug, "declipquant", 0, "Declipper and dequantizer");
    gst_element_class_set_static_metadata(
        element_class, "Declipper and dequantizer", "Filter/Effect/Audio",
        "Restores clipped and coarsely quantized audio, and leaves undamaged audio as it is",
        "The declipquant project");

    object_class->set_property = set_property;
    object_class->get_property = get_property;
    object_class->finalize = finalize;
    element_class->change_state = change_state;
    transform_class->start = start;
    transform_class->stop = stop;
    transform_class->submit_input_buffer = submit_input_buffer;
    transform_class->generate_output = generate_output;
    transform_class->sink_event = sink_event;
    transform_class->src_event = src_event;
    transform_class->query = answer_query;
    gst_dq_caps_install(transform_class);

    stats_id = gst_dq_properties_install(object_class);
    g_object_class_install_property(
        object_class, stats_id,
        g_param_spec_boxed(
            "stats", "Statistics",
            "What was found and done since the element last went from READY to "
            "PAUSED. Levels are linear (full scale is 1), limiting is in dB, "
            "load is seconds of work per second of audio, and effort is the share of "
            "the iterations that there was time for",
            GST_TYPE_STRUCTURE, G_PARAM_READABLE | G_PARAM_STATIC_STRINGS));
}

static gboolean register_element(GstPlugin *plugin)
{
    return gst_element_register(plugin, "declipquant", GST_RANK_NONE, gst_declipquant_get_type());
}

GST_PLUGIN_DEFINE(GST_VERSION_MAJOR, GST_VERSION_MINOR, declipquant,
                  "Restores clipped and coarsely quantized audio", register_element, VERSION, "GPL",
                  PACKAGE, "Unknown package origin")
