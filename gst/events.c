/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "events.h"

#include "flow.h"
#include "latency.h"
#include "loop.h"
#include "marks.h"
#include "restorer.h"

/* Upstream learns of a failed push only from a buffer, and after an event there may be none. So,
 * like a queue, the element reports the failure itself. */
static void drain(GstDeclipquant *self, gboolean is_last_chance)
{
    GstFlowReturn flow = gst_dq_flow_drain(self);

    if (flow < GST_FLOW_EOS || (flow == GST_FLOW_NOT_LINKED && is_last_chance))
        GST_ELEMENT_FLOW_ERROR(self, flow);
}

static gboolean changes_caps(GstBaseTransform *transform, GstEvent *event)
{
    GstCaps *current = gst_pad_get_current_caps(transform->sinkpad);
    GstCaps *next;

    gst_event_parse_caps(event, &next);
    gboolean changes = !current || !gst_caps_is_equal(current, next);
    gst_clear_caps(&current);
    return changes;
}

static void begin_segment(GstDeclipquant *self, GstEvent *event)
{
    const GstSegment *segment;

    gst_event_parse_segment(event, &segment);
    gst_dq_timeline_restart(&self->timeline, segment->rate < 0);
    gst_dq_loop_begin(self, segment);
}

static void skip_gap(GstDeclipquant *self, GstEvent *event)
{
    GstClockTime start, duration;

    gst_event_parse_gap(event, &start, &duration);
    gst_dq_timeline_skip(&self->timeline, start, duration);
}

static gboolean end_segment(GstDeclipquant *self, GstEvent *event)
{
    drain(self, TRUE);
    gboolean accepted = gst_dq_base_class()->sink_event(GST_BASE_TRANSFORM(self), event);
    gst_dq_loop_end(self);
    return accepted;
}

static gboolean sink_event(GstBaseTransform *transform, GstEvent *event)
{
    GstDeclipquant *self = GST_DECLIPQUANT(transform);

    switch (GST_EVENT_TYPE(event)) {
    case GST_EVENT_FLUSH_START:
        gst_dq_restorer_set_interrupted(self, TRUE);
        break;
    case GST_EVENT_FLUSH_STOP:
        gst_dq_restorer_set_interrupted(self, FALSE);
        gst_dq_flow_discard(self);
        gst_dq_timeline_restart(&self->timeline, FALSE);
        gst_dq_loop_cancel(self);
        break;
    case GST_EVENT_STREAM_START:
        drain(self, FALSE);
        gst_dq_restorer_reset(self); /* One track's damage says nothing of the next. */
        break;
    case GST_EVENT_CAPS:
        if (changes_caps(transform, event))
            drain(self, FALSE);
        break;
    case GST_EVENT_SEGMENT:
        drain(self, FALSE);
        begin_segment(self, event);
        break;
    case GST_EVENT_GAP:
        drain(self, FALSE);
        skip_gap(self, event);
        break;
    case GST_EVENT_SEGMENT_DONE:
    case GST_EVENT_EOS:
        return end_segment(self, event);
    case GST_EVENT_STREAM_GROUP_DONE:
        drain(self, TRUE);
        break;
    default:
        if (GST_EVENT_IS_SERIALIZED(event) && self->timeline.sent < self->timeline.taken) {
            gst_dq_marks_add_event(self, event);
            return TRUE;
        }
        if (GST_EVENT_IS_SERIALIZED(event))
            gst_dq_marks_release(self, NULL);
        break;
    }
    return gst_dq_base_class()->sink_event(transform, event);
}

static gboolean src_event(GstBaseTransform *transform, GstEvent *event)
{
    if (GST_EVENT_TYPE(event) == GST_EVENT_SEEK &&
        gst_dq_loop_keep_seek(GST_DECLIPQUANT(transform), event))
        return TRUE;
    return gst_dq_base_class()->src_event(transform, event);
}

static gboolean answer_query(GstBaseTransform *transform, GstPadDirection direction,
                             GstQuery *query)
{
    GstDeclipquant *self = GST_DECLIPQUANT(transform);

    if (direction == GST_PAD_SRC && GST_QUERY_TYPE(query) == GST_QUERY_LATENCY)
        return gst_dq_latency_query(self, query);
    if (direction == GST_PAD_SRC && GST_QUERY_TYPE(query) == GST_QUERY_SCHEDULING) {
        gst_query_set_scheduling(query, GST_SCHEDULING_FLAG_SEQUENTIAL, 1, -1, 0);
        gst_query_add_scheduling_mode(query, GST_PAD_MODE_PUSH);
        return TRUE;
    }
    if (direction == GST_PAD_SINK && GST_QUERY_TYPE(query) == GST_QUERY_DRAIN)
        drain(self, FALSE);
    return gst_dq_base_class()->query(transform, direction, query);
}

void gst_dq_events_install(GstBaseTransformClass *klass)
{
    klass->sink_event = sink_event;
    klass->src_event = src_event;
    klass->query = answer_query;
}
