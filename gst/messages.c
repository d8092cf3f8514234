/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "messages.h"

void gst_dq_messages_configure(GstDqMessages *self, GstDqPosting posting)
{
    GST_OBJECT_LOCK(self->element);
    self->wanted = posting;
    GST_OBJECT_UNLOCK(self->element);
}

void gst_dq_messages_clear_totals(GstDqMessages *self)
{
    GST_OBJECT_LOCK(self->element);
    self->totals = (GstDqSummary){0};
    GST_OBJECT_UNLOCK(self->element);
}

GstStructure *gst_dq_messages_totals(GstDqMessages *self)
{
    GST_OBJECT_LOCK(self->element);
    GstDqSummary totals = self->totals;
    GST_OBJECT_UNLOCK(self->element);

    return gst_dq_summary_structure(&totals, "declipquant-stats");
}

void gst_dq_messages_count(GstDqMessages *self, DqPacer *pacer, const GstAudioInfo *format)
{
    DqDiagnosis found[DQ_MAX_CHANNELS];
    DqStatistics counts;

    dq_pacer_statistics(pacer, &counts);
    dq_pacer_clear_statistics(pacer);
    for (int channel = 0; channel < GST_AUDIO_INFO_CHANNELS(format); channel++)
        dq_pacer_diagnosis(pacer, (unsigned)channel, &found[channel]);
    if (self->posting.enabled)
        gst_dq_summary_add(&self->unposted, &counts, found, format);

    GST_OBJECT_LOCK(self->element);
    gst_dq_summary_add(&self->totals, &counts, found, format);
    GST_OBJECT_UNLOCK(self->element);
}

/* Takes over `structure`, and posts it with the times that the messages of `level` have, for
 * `frames` frames from `position` on. */
static void post(GstDqMessages *self, GstStructure *structure, const GstDqTimeline *timeline,
                 const GstSegment *segment, guint64 position, guint64 frames)
{
    GstClockTime stream_time = GST_CLOCK_TIME_NONE, running_time = GST_CLOCK_TIME_NONE;
    GstClockTime start, duration;

    gst_dq_timeline_span(timeline, position, frames, &start, &duration);
    if (segment->format == GST_FORMAT_TIME) {
        stream_time = gst_segment_to_stream_time(segment, GST_FORMAT_TIME, start);
        running_time = gst_segment_to_running_time(segment, GST_FORMAT_TIME,
                                                   gst_dq_timeline_time(timeline, position));
    }
    GstClockTime end = GST_CLOCK_TIME_IS_VALID(stream_time) ? stream_time + duration : stream_time;

    gst_structure_set(structure, "timestamp", G_TYPE_UINT64, start, "stream-time", G_TYPE_UINT64,
                      stream_time, "running-time", G_TYPE_UINT64, running_time, "duration",
                      G_TYPE_UINT64, duration, "endtime", G_TYPE_UINT64, end, NULL);
    gst_element_post_message(self->element,
                             gst_message_new_element(GST_OBJECT(self->element), structure));
}

void gst_dq_messages_post_events(GstDqMessages *self, DqPacer *pacer, const GstDqTimeline *timeline,
                                 const GstSegment *segment)
{
    for (DqEvent event; dq_pacer_next_event(pacer, &event);) {
        if (!self->posting.events)
            continue;
        // clang-format off
        GstStructure *structure = gst_structure_new("declipquant-event",
            "channel", G_TYPE_UINT, event.channel + 1,
            "kind", G_TYPE_STRING, dq_event_kind_name(event.kind),
            "samples", G_TYPE_UINT64, event.samples,
            "peak", G_TYPE_DOUBLE, event.peak,
            "rise-db", G_TYPE_DOUBLE, event.rise_db,
            "input-sdr-db", G_TYPE_DOUBLE, event.input_sdr_db,
            NULL);
        // clang-format on
        guint64 ago = dq_pacer_position(pacer) - event.start;
        post(self, structure, timeline, segment, timeline->position - ago, event.end - event.start);
    }
}

void gst_dq_messages_post_rest(GstDqMessages *self, const GstDqTimeline *timeline,
                               const GstSegment *segment)
{
    guint64 frames = self->unposted.sums.frames;
    if (frames == 0)
        return;

    GstStructure *structure = gst_dq_summary_structure(&self->unposted, "declipquant");
    gst_dq_messages_drop_rest(self);
    post(self, structure, timeline, segment, timeline->position - frames, frames);
}

guint64 gst_dq_messages_post_due(GstDqMessages *self, const GstDqTimeline *timeline,
                                 const GstSegment *segment)
{
    GST_OBJECT_LOCK(self->element);
    self->posting = self->wanted;
    GST_OBJECT_UNLOCK(self->element);

    if (!self->posting.enabled) {
        gst_dq_messages_post_rest(self, timeline, segment);
        return G_MAXUINT64;
    }
    guint64 frames =
        gst_util_uint64_scale_int_round(self->posting.interval, timeline->rate, GST_SECOND);
    if (self->unposted.sums.frames >= frames)
        gst_dq_messages_post_rest(self, timeline, segment);
    return MAX(frames, 1) - self->unposted.sums.frames;
}

void gst_dq_messages_drop_rest(GstDqMessages *self)
{
    self->unposted = (GstDqSummary){0};
}
