/* SPDX-License-Identifier: GPL-2.0-or-later */
/* declipquant restores clipped and coarsely quantized audio as it streams:
 *
 *     gst-launch-1.0 filesrc location=in.flac ! decodebin ! audioconvert ! declipquant \
 *         ! wavenc ! filesink location=out.wav
 *
 * This file holds the type and its life cycle. All signal processing is libdeclipquant's. */
#include "element.h"

#include "caps.h"
#include "events.h"
#include "flow.h"
#include "latency.h"
#include "loop.h"
#include "marks.h"
#include "properties.h"
#include "restorer.h"

GST_DEBUG_CATEGORY(gst_declipquant_debug);

G_DEFINE_TYPE_WITH_CODE(GstDeclipquant, gst_declipquant, GST_TYPE_AUDIO_FILTER,
                        G_IMPLEMENT_INTERFACE(GST_TYPE_PRESET, NULL))

GstBaseTransformClass *gst_dq_base_class(void)
{
    return gst_declipquant_parent_class;
}

static gboolean start(GstBaseTransform *transform)
{
    GstDeclipquant *self = GST_DECLIPQUANT(transform);

    GST_OBJECT_LOCK(self);
    self->totals = (GstDqTally){0};
    GST_OBJECT_UNLOCK(self);

    gst_dq_restorer_set_interrupted(self, FALSE);
    gst_dq_flow_discard(self);
    gst_dq_timeline_restart(&self->timeline, FALSE);
    return TRUE;
}

static gboolean stop(GstBaseTransform *transform)
{
    GstDeclipquant *self = GST_DECLIPQUANT(transform);

    gst_dq_restorer_close(self);
    gst_dq_flow_discard(self);
    gst_dq_loop_cancel(self);
    gst_dq_samples_clear(&self->input);
    gst_dq_samples_clear(&self->output);
    return TRUE;
}

static GstStateChangeReturn change_state(GstElement *element, GstStateChange transition)
{
    /* Deactivating the pads waits for the streaming thread, which may be deep in a solve. */
    if (transition == GST_STATE_CHANGE_PAUSED_TO_READY)
        gst_dq_restorer_set_interrupted(GST_DECLIPQUANT(element), TRUE);
    return GST_ELEMENT_CLASS(gst_declipquant_parent_class)->change_state(element, transition);
}

/* Pushes its output itself, as draining must, so the base class never gets a buffer to flag. */
static GstFlowReturn generate_output(GstBaseTransform *transform, GstBuffer **output)
{
    GstBuffer *input = g_steal_pointer(&transform->queued_buf);

    *output = NULL;
    return input ? gst_dq_flow_process(GST_DECLIPQUANT(transform), input) : GST_FLOW_OK;
}

static void gst_declipquant_init(GstDeclipquant *self)
{
    gst_dq_properties_default(&self->wanted);
    gst_dq_latency_refresh(self);
    g_queue_init(&self->marks);
    gst_base_transform_set_passthrough(GST_BASE_TRANSFORM(self), FALSE);
}

static void gst_declipquant_class_init(GstDeclipquantClass *klass)
{
    GstElementClass *element_class = GST_ELEMENT_CLASS(klass);
    GstBaseTransformClass *transform_class = GST_BASE_TRANSFORM_CLASS(klass);

    GST_DEBUG_CATEGORY_INIT(gst_declipquant_debug, "declipquant", 0, "Declipper and dequantizer");
    gst_element_class_set_static_metadata(
        element_class, "Declipper and dequantizer", "Filter/Effect/Audio",
        "Restores clipped and coarsely quantized audio, and leaves undamaged audio as it is",
        "The declipquant project");

    element_class->change_state = change_state;
    transform_class->start = start;
    transform_class->stop = stop;
    transform_class->generate_output = generate_output;
    transform_class->transform_meta = gst_dq_marks_keeps_meta;
    gst_dq_properties_install(G_OBJECT_CLASS(klass));
    gst_dq_caps_install(transform_class);
    gst_dq_events_install(transform_class);
}
