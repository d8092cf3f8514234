/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Tells the application what was found and done: per interval and per event on the bus, and as
 * totals. */
#ifndef GST_DECLIPQUANT_MESSAGES_H
#define GST_DECLIPQUANT_MESSAGES_H

#include "summary.h"
#include "timeline.h"

#include <declipquant/pacer.h>

typedef struct {
    bool enabled;
    guint64 interval;
    bool events;
} GstDqPosting;

typedef struct {
    GstElement *element;

    /* Under its object lock. */
    GstDqPosting wanted;
    GstDqSummary totals;

    /* For the thread that pushes the output. */
    GstDqPosting posting;
    GstDqSummary unposted;
} GstDqMessages;

/* These three may be called from any thread. */
void gst_dq_messages_configure(GstDqMessages *self, GstDqPosting posting);
void gst_dq_messages_clear_totals(GstDqMessages *self);
GstStructure *gst_dq_messages_totals(GstDqMessages *self);

/* Counts the frames that were just read from `pacer`. */
void gst_dq_messages_count(GstDqMessages *self, DqPacer *pacer, const GstAudioInfo *format);

/* Takes the events that are ready in `pacer`, and posts them if that is wanted. The timeline is at
 * the next frame to be read. */
void gst_dq_messages_post_events(GstDqMessages *self, DqPacer *pacer, const GstDqTimeline *timeline,
                                 const GstSegment *segment);

/* Posts a message if an interval is full, or if messages were switched off within one. Returns the
 * frames that may go out before the next is due. */
guint64 gst_dq_messages_post_due(GstDqMessages *self, const GstDqTimeline *timeline,
                                 const GstSegment *segment);

/* Posts the part of an interval with which a stretch ends. */
void gst_dq_messages_post_rest(GstDqMessages *self, const GstDqTimeline *timeline,
                               const GstSegment *segment);

void gst_dq_messages_drop_rest(GstDqMessages *self);

#endif
