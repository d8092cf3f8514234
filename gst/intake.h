/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The input side: cuts the stream into stretches, follows the properties, and writes the audio to
 * a pacer. Every call needs the sink pad's stream lock.
 *
 * At first it also runs the solver and the outlet, so that a call returns with all that is ready
 * pushed. That is fastest, and its result does not depend on time. Once *detached*, it leaves both
 * to other threads, and waits only when the transit is full. */
#ifndef GST_DECLIPQUANT_INTAKE_H
#define GST_DECLIPQUANT_INTAKE_H

#include "outlet.h"
#include "properties.h"

typedef struct {
    GstElement *element;
    GstPad *pad;
    GstDqProperties *properties;
    GstDqTransit *transit;
    GstDqOutlet *outlet;
    GstDqMessages *messages;
    GstDqLatency *latency;

    gboolean detached;
    DqPacer *pacer; /* NULL without caps. */
    gboolean pacer_used;
    GstDqValues values;
    double supply; /* Seconds of look-ahead from upstream; infinite unless it fell short. */
    GstDqSamples samples;
    GstBuffer *split_frame; /* The bytes after the last whole frame, or NULL. */
    GstSegment segment;
    GstDqTimeline timeline;
    gboolean discont; /* The next stretch follows a break. */
} GstDqIntake;

/* These two take over what they are given. The event is serialized, and no flush. */
GstFlowReturn gst_dq_intake_buffer(GstDqIntake *self, GstBuffer *input);
gboolean gst_dq_intake_event(GstDqIntake *self, GstEvent *event);

/* Ends the stretch, and returns when all that was held has been pushed. */
void gst_dq_intake_drain(GstDqIntake *self);

/* While the outlet rests: drops what is held, and forgets the segment and the damage found. */
void gst_dq_intake_flush(GstDqIntake *self);

/* The same, and forgets the caps and being detached. */
void gst_dq_intake_close(GstDqIntake *self);

/* Posts an error and returns FALSE if it cannot. */
gboolean gst_dq_intake_detach(GstDqIntake *self);

/* Finishes the held audio with the look-ahead that it has. Goes on with no more than `seconds` of
 * it, if that makes a difference, until upstream supplies more. The stretch does not end. */
void gst_dq_intake_make_do(GstDqIntake *self, double seconds);

#endif
