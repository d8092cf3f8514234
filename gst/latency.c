/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "latency.h"

#include "debug.h"

#include <math.h>

static GstClockTime latency_of(const DqSettings *settings)
{
    return (GstClockTime)llround(dq_settings_latency(settings) * GST_SECOND);
}

static void report_and_unlock(GstDqLatency *self)
{
    GstClockTime before = self->figures.own;
    GstClockTime now = MAX(self->wanted, MAX(self->entering, self->earlier));

    self->figures.own = now;
    GST_OBJECT_UNLOCK(self->element);

    if (before != 0 && before != now) {
        GST_INFO_OBJECT(self->element, "latency is now %" GST_TIME_FORMAT, GST_TIME_ARGS(now));
        gst_element_post_message(self->element, gst_message_new_latency(GST_OBJECT(self->element)));
    }
}

void gst_dq_latency_want(GstDqLatency *self, const DqSettings *settings)
{
    GST_OBJECT_LOCK(self->element);
    self->wanted = latency_of(settings);
    report_and_unlock(self);
}

void gst_dq_latency_enter(GstDqLatency *self, const DqSettings *settings, guint64 position)
{
    GstClockTime entering = settings ? latency_of(settings) : 0;

    GST_OBJECT_LOCK(self->element);
    if (entering != self->entering) {
        self->earlier = MAX(self->earlier, self->entering);
        self->earlier_end = position;
        self->entering = entering;
    }
    report_and_unlock(self);
}

void gst_dq_latency_leave(GstDqLatency *self, guint64 position)
{
    GST_OBJECT_LOCK(self->element);
    if (position >= self->earlier_end)
        self->earlier = 0;
    report_and_unlock(self);
}

gboolean gst_dq_latency_query(GstDqLatency *self, GstPad *sink_pad, GstQuery *query)
{
    gboolean live;
    GstClockTime least, most;

    if (!gst_pad_peer_query(sink_pad, query))
        return FALSE;
    gst_query_parse_latency(query, &live, &least, &most);

    GST_OBJECT_LOCK(self->element);
    GstClockTime own = self->figures.own;
    self->figures.live = live;
    self->figures.upstream = least;
    GST_OBJECT_UNLOCK(self->element);

    if (GST_CLOCK_TIME_IS_VALID(most))
        most += own + GST_DQ_SPARE_TIME;
    gst_query_set_latency(query, live, least + own, most);
    return TRUE;
}

void gst_dq_latency_event(GstDqLatency *self, GstEvent *event)
{
    GST_OBJECT_LOCK(self->element);
    gst_event_parse_latency(event, &self->figures.pipeline);
    GST_OBJECT_UNLOCK(self->element);
}

GstDqLatencies gst_dq_latency_get(GstDqLatency *self)
{
    GST_OBJECT_LOCK(self->element);
    GstDqLatencies figures = self->figures;
    GST_OBJECT_UNLOCK(self->element);
    return figures;
}
