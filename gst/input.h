/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The input side: cuts the stream into unbroken stretches, follows the properties, and writes the
 * audio to a pacer. Every call needs the sink pad's stream lock.
 *
 * At first it also runs the solver and the output side, so that a call returns with all that is
 * ready pushed. That is fastest, and its result does not depend on time. Once `threaded`, it leaves
 * both to other threads, and waits only when the queue is full. */
#ifndef GST_DECLIPQUANT_INPUT_H
#define GST_DECLIPQUANT_INPUT_H

#include "output.h"
#include "properties.h"

typedef struct {
    GstElement *element;
    GstPad *pad;
    GstDqProperties *properties;
    GstDqQueue *queue;
    GstDqOutput *output;
    GstDqMessages *messages;
    GstDqLatency *latency;

    gboolean threaded;
    DqPacer *pacer; /* NULL without caps. */
    gboolean pacer_used;
    GstDqValues values;
    double max_lookahead; /* Seconds; infinite unless upstream has stalled. */
    gint shortened;       /* Atomic: whether that is finite. */
    GstDqSamples samples;
    GstBuffer *split_frame; /* The bytes after the last whole frame, or NULL. */
    GstSegment segment;
    GstDqTimeline timeline;
    gboolean discont; /* The next stretch follows a break. */
    gsize gap_frames; /* Of the GAP events and buffers since the last sound. */
} GstDqInput;

/* These two take over what they are given. The event is serialized, and no flush. */
GstFlowReturn gst_dq_input_buffer(GstDqInput *self, GstBuffer *buffer);
gboolean gst_dq_input_event(GstDqInput *self, GstEvent *event);

/* Ends the stretch, and returns when all that was held has been pushed. */
void gst_dq_input_drain(GstDqInput *self);

/* While the output side is idle: drops what is held, and forgets the segment and the damage found.
 */
void gst_dq_input_flush(GstDqInput *self);

/* The same, and forgets the caps and the threads. */
void gst_dq_input_close(GstDqInput *self);

/* Posts an error and returns FALSE if it cannot. */
gboolean gst_dq_input_start_threads(GstDqInput *self);

/* Finishes the held audio with the look-ahead that it has. Goes on with no more than `seconds` of
 * it, if that makes a difference, until upstream supplies more. The stretch does not end. */
void gst_dq_input_limit_lookahead(GstDqInput *self, double seconds);

#endif
