/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "timeline.h"

/* audioresample's tolerance, and within the 40 ms that audio sinks smooth over. */
#define JITTER_TOLERANCE ((GstClockTime)GST_SECOND / 32)

static GstClockTime duration_of(const GstDqTimeline *timeline, guint64 frames)
{
    return gst_util_uint64_scale_int(frames, GST_SECOND, timeline->rate);
}

/* Moves a time or an offset in playing order. */
static guint64 advance(const GstDqTimeline *timeline, guint64 from, guint64 distance)
{
    return timeline->reverse ? from - MIN(distance, from) : from + distance;
}

/* The time at which `buffer` starts to play. */
static GstClockTime leading_edge(const GstDqTimeline *timeline, const GstBuffer *buffer,
                                 gsize frames)
{
    return GST_BUFFER_PTS(buffer) + (timeline->reverse ? duration_of(timeline, frames) : 0);
}

void gst_dq_timeline_restart(GstDqTimeline *timeline, gboolean reverse)
{
    *timeline =
        (GstDqTimeline){.rate = timeline->rate, .reverse = reverse, .origin = GST_CLOCK_TIME_NONE};
}

/* Whether `time` is where the last input ended, but for jitter. */
static gboolean follows_on(const GstDqTimeline *timeline, GstClockTime time)
{
    GstClockTime expected = gst_dq_timeline_time(timeline, timeline->position);

    return MAX(expected, time) - MIN(expected, time) <= JITTER_TOLERANCE;
}

gboolean gst_dq_timeline_jumps(const GstDqTimeline *timeline, const GstBuffer *buffer, gsize frames)
{
    if (!GST_BUFFER_PTS_IS_VALID(buffer))
        return FALSE;
    if (!GST_CLOCK_TIME_IS_VALID(timeline->origin))
        return timeline->position > 0;
    return !follows_on(timeline, leading_edge(timeline, buffer, frames));
}

gsize gst_dq_timeline_gap_frames(const GstDqTimeline *timeline, GstClockTime start,
                                 GstClockTime duration)
{
    if (!GST_CLOCK_TIME_IS_VALID(duration) ||
        !follows_on(timeline, start + (timeline->reverse ? duration : 0)))
        return 0;
    return (gsize)MIN(gst_util_uint64_scale_int_round(duration, timeline->rate, GST_SECOND),
                      G_MAXINT);
}

void gst_dq_timeline_begin(GstDqTimeline *timeline, const GstBuffer *buffer, gsize frames,
                           const GstSegment *segment)
{
    gboolean in_time = segment->format == GST_FORMAT_TIME;

    if (GST_BUFFER_PTS_IS_VALID(buffer))
        timeline->origin = leading_edge(timeline, buffer, frames);
    else if (in_time && !GST_CLOCK_TIME_IS_VALID(timeline->origin))
        timeline->origin = timeline->reverse ? segment->stop : segment->start;

    /* In a byte stream the input's offsets count bytes, so there the frame count just runs on. */
    if (in_time && GST_BUFFER_OFFSET_IS_VALID(buffer))
        timeline->origin_offset = GST_BUFFER_OFFSET(buffer) + (timeline->reverse ? frames : 0);
    else if (in_time && GST_CLOCK_TIME_IS_VALID(timeline->origin))
        timeline->origin_offset =
            gst_util_uint64_scale_int_round(timeline->origin, timeline->rate, GST_SECOND);
}

void gst_dq_timeline_end(GstDqTimeline *timeline)
{
    if (timeline->position == 0)
        return;
    timeline->origin = gst_dq_timeline_time(timeline, timeline->position);
    timeline->origin_offset = advance(timeline, timeline->origin_offset, timeline->position);
    timeline->position = 0;
}

void gst_dq_timeline_skip(GstDqTimeline *timeline, GstClockTime start, GstClockTime duration)
{
    gboolean ends_later = !timeline->reverse && GST_CLOCK_TIME_IS_VALID(duration);

    timeline->origin = ends_later ? start + duration : start;
}

GstClockTime gst_dq_timeline_time(const GstDqTimeline *timeline, guint64 position)
{
    if (!GST_CLOCK_TIME_IS_VALID(timeline->origin))
        return GST_CLOCK_TIME_NONE;
    return advance(timeline, timeline->origin, duration_of(timeline, position));
}

void gst_dq_timeline_span(const GstDqTimeline *timeline, guint64 position, guint64 frames,
                          GstClockTime *start, GstClockTime *duration)
{
    GstClockTime first = gst_dq_timeline_time(timeline, position);
    GstClockTime last = gst_dq_timeline_time(timeline, position + frames);

    *start = MIN(first, last);
    *duration =
        GST_CLOCK_TIME_IS_VALID(first) ? MAX(first, last) - *start : duration_of(timeline, frames);
}

void gst_dq_timeline_stamp(GstDqTimeline *timeline, GstBuffer *buffer, gsize frames)
{
    guint64 first = advance(timeline, timeline->origin_offset, timeline->position);
    guint64 last = advance(timeline, timeline->origin_offset, timeline->position + frames);

    gst_dq_timeline_span(timeline, timeline->position, frames, &GST_BUFFER_PTS(buffer),
                         &GST_BUFFER_DURATION(buffer));
    GST_BUFFER_OFFSET(buffer) = MIN(first, last);
    GST_BUFFER_OFFSET_END(buffer) = GST_BUFFER_OFFSET(buffer) + frames;
    timeline->position += frames;
}
