/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Gives each output frame the time and offset of its input frame.
 *
 * A stretch is audio without a break. A position counts frames from its start in playing order,
 * which in reverse playback runs against time. Every time comes from the stretch's origin and a
 * position, so rounding never adds up. The input has one timeline, and the output follows a copy of
 * it from the start of each stretch. */
#ifndef GST_DECLIPQUANT_TIMELINE_H
#define GST_DECLIPQUANT_TIMELINE_H

#include <gst/gst.h>

typedef struct {
    gint rate;
    gboolean reverse;
    GstClockTime origin; /* Time of position 0. Between stretches: where the last one ended. */
    guint64 origin_offset;
    guint64 position; /* Of the next frame. */
} GstDqTimeline;

static inline double gst_dq_seconds(GstClockTime time)
{
    return (double)time / GST_SECOND;
}

/* For a new segment: forgets the earlier times and offsets. */
void gst_dq_timeline_restart(GstDqTimeline *timeline, gboolean reverse);

/* Whether the timestamp of `buffer` is too far from where the last input ended to be jitter. */
gboolean gst_dq_timeline_jumps(const GstDqTimeline *timeline, const GstBuffer *buffer,
                               gsize frames);

/* Begins a stretch with `buffer`. Without a timestamp it follows on, or starts the segment. */
void gst_dq_timeline_begin(GstDqTimeline *timeline, const GstBuffer *buffer, gsize frames,
                           const GstSegment *segment);

void gst_dq_timeline_end(GstDqTimeline *timeline);

/* The frames of a gap that follows on from the last input; 0 for any other. */
gsize gst_dq_timeline_gap_frames(const GstDqTimeline *timeline, GstClockTime start,
                                 GstClockTime duration);

/* Between stretches: moves past a gap. */
void gst_dq_timeline_skip(GstDqTimeline *timeline, GstClockTime start, GstClockTime duration);

/* GST_CLOCK_TIME_NONE in a stream that has no time. */
GstClockTime gst_dq_timeline_time(const GstDqTimeline *timeline, guint64 position);

/* The earliest time and the duration of `frames` frames from `position` on. */
void gst_dq_timeline_span(const GstDqTimeline *timeline, guint64 position, guint64 frames,
                          GstClockTime *start, GstClockTime *duration);

/* Stamps `buffer` as the next `frames` frames, and moves past them. */
void gst_dq_timeline_stamp(GstDqTimeline *timeline, GstBuffer *buffer, gsize frames);

#endif
