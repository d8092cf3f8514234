/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "latency.h"

#include <math.h>

GstClockTime gst_dq_latency_of(const DqSettings *settings)
{
    return (GstClockTime)llround(dq_settings_latency(settings) * GST_SECOND);
}

void gst_dq_latency_refresh(GstDeclipquant *self)
{
    GST_OBJECT_LOCK(self);
    GstClockTime before = self->latency;
    GstClockTime now = MAX(gst_dq_latency_of(&self->wanted.settings), self->running_latency);
    self->latency = now;
    GST_OBJECT_UNLOCK(self);

    if (before != 0 && before != now) {
        GST_INFO_OBJECT(self, "latency is now %" GST_TIME_FORMAT, GST_TIME_ARGS(now));
        gst_element_post_message(GST_ELEMENT(self), gst_message_new_latency(GST_OBJECT(self)));
    }
}

void gst_dq_latency_settle(GstDeclipquant *self)
{
    GST_OBJECT_LOCK(self);
    self->running_latency = self->restorer ? gst_dq_latency_of(&self->active.settings) : 0;
    GST_OBJECT_UNLOCK(self);
    gst_dq_latency_refresh(self);
}

gboolean gst_dq_latency_query(GstDeclipquant *self, GstQuery *query)
{
    gboolean live;
    GstClockTime least, most;

    if (!gst_pad_peer_query(GST_BASE_TRANSFORM_SINK_PAD(self), query))
        return FALSE;
    gst_query_parse_latency(query, &live, &least, &most);

    GST_OBJECT_LOCK(self);
    GstClockTime own = self->latency;
    GST_OBJECT_UNLOCK(self);

    gst_query_set_latency(query, live, least + own,
                          GST_CLOCK_TIME_IS_VALID(most) ? most + own : GST_CLOCK_TIME_NONE);
    return TRUE;
}
