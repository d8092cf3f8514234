/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The output side: negotiates with downstream, and pushes restored audio and items in their order.
 * One thread at a time runs it. */
#ifndef GST_DECLIPQUANT_OUTPUT_H
#define GST_DECLIPQUANT_OUTPUT_H

#include "latency.h"
#include "messages.h"
#include "queue.h"
#include "samples.h"

typedef struct {
    GstElement *element;
    GstPad *pad;
    GstDqQueue *queue;
    GstDqMessages *messages;
    GstDqLatency *latency;

    GstCaps *input_caps;
    gboolean negotiated;
    GstDqSamples samples;
    GstSegment segment;
    GstDqTimeline timeline;
    gboolean in_stretch;
    gboolean has_pushed; /* Audio, since the last flush or new caps. */
    gboolean discont;    /* The next buffer follows a break. */
    GstBuffer *metas;    /* Empty, with the metas and flags for the next buffer; or NULL. */
    gboolean accepted;   /* The last event. */

    GstClockTime stream_time; /* Of the next frame out. Under the element's object lock. */
} GstDqOutput;

/* Sends on one item or one block. FALSE if nothing was ready. The result of pushing goes to the
 * queue. */
gboolean gst_dq_output_step(GstDqOutput *self);

/* Forgets the stretch, whose audio was dropped. */
void gst_dq_output_discard(GstDqOutput *self);

/* After a flush: forgets the segment too. */
void gst_dq_output_flush(GstDqOutput *self);

/* Forgets everything. */
void gst_dq_output_close(GstDqOutput *self);

/* The timestamp of the next frame out; GST_CLOCK_TIME_NONE between stretches, or without time. */
GstClockTime gst_dq_output_time(const GstDqOutput *self);

/* Lets downstream preroll before there is audio for it, with a gap of no length. */
void gst_dq_output_push_gap(GstDqOutput *self);

/* From any thread: posts an error of the library on the bus. */
void gst_dq_output_post_error(GstDqOutput *self, const DqError *error);

/* From any thread. FALSE if the query is for upstream to answer. */
gboolean gst_dq_output_query_position(GstDqOutput *self, GstQuery *query);

#endif
