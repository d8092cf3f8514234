/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "messages.h"

static guint64 interval_frames(const GstDeclipquant *self)
{
    guint64 frames =
        gst_util_uint64_scale_int_round(self->active.interval, self->timeline.rate, GST_SECOND);

    return MAX(frames, 1);
}

guint64 gst_dq_messages_room(const GstDeclipquant *self)
{
    if (!self->active.post_messages)
        return G_MAXUINT64;
    return interval_frames(self) - self->unposted.sums.frames;
}

void gst_dq_messages_count(GstDeclipquant *self)
{
    DqStatistics counts;

    dq_restorer_statistics(self->restorer, &counts);
    dq_restorer_clear_statistics(self->restorer);
    if (self->active.post_messages)
        gst_dq_tally_add(&self->unposted, &counts, self->restorer, &self->active.settings);

    GST_OBJECT_LOCK(self);
    gst_dq_tally_add(&self->totals, &counts, self->restorer, &self->active.settings);
    GST_OBJECT_UNLOCK(self);
}

/* The same fields as in the messages of `level`. */
static void add_times(GstDeclipquant *self, GstStructure *structure, guint64 frames)
{
    const GstSegment *segment = &GST_BASE_TRANSFORM(self)->segment;
    GstClockTime stream_time = GST_CLOCK_TIME_NONE, running_time = GST_CLOCK_TIME_NONE;
    GstClockTime start, duration;
    guint64 position = self->timeline.sent - frames;

    gst_dq_timeline_span(&self->timeline, position, frames, &start, &duration);
    if (segment->format == GST_FORMAT_TIME) {
        stream_time = gst_segment_to_stream_time(segment, GST_FORMAT_TIME, start);
        running_time = gst_segment_to_running_time(segment, GST_FORMAT_TIME,
                                                   gst_dq_timeline_time(&self->timeline, position));
    }
    GstClockTime end = GST_CLOCK_TIME_IS_VALID(stream_time) ? stream_time + duration : stream_time;

    gst_structure_set(structure, "timestamp", G_TYPE_UINT64, start, "stream-time", G_TYPE_UINT64,
                      stream_time, "running-time", G_TYPE_UINT64, running_time, "duration",
                      G_TYPE_UINT64, duration, "endtime", G_TYPE_UINT64, end, NULL);
}

void gst_dq_messages_post_rest(GstDeclipquant *self)
{
    if (self->unposted.sums.frames == 0)
        return;

    GstStructure *structure = gst_dq_tally_structure(&self->unposted, "declipquant");
    add_times(self, structure, self->unposted.sums.frames);
    self->unposted = (GstDqTally){0};
    gst_element_post_message(GST_ELEMENT(self),
                             gst_message_new_element(GST_OBJECT(self), structure));
}

void gst_dq_messages_post_due(GstDeclipquant *self)
{
    if (!self->active.post_messages || self->unposted.sums.frames >= interval_frames(self))
        gst_dq_messages_post_rest(self);
}

GstStructure *gst_dq_messages_totals(GstDeclipquant *self)
{
    GST_OBJECT_LOCK(self);
    GstDqTally totals = self->totals;
    GST_OBJECT_UNLOCK(self);

    return gst_dq_tally_structure(&totals, "declipquant-stats");
}
