/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Gives the output a thread of its own wherever waiting could do harm: after a live source, before
 * anything that keeps time, and on one of several branches. That thread runs the outlet, tells the
 * pacers when their audio is due, and acts on a shortage of look-ahead. */
#ifndef GST_DECLIPQUANT_PLAYOUT_H
#define GST_DECLIPQUANT_PLAYOUT_H

#include "intake.h"
#include "shortage.h"

typedef struct {
    GstElement *element;
    GstPad *sink_pad, *source_pad;
    GstDqIntake *intake;
    GstDqOutlet *outlet;
    GstDqTransit *transit;
    GstDqLatency *latency;

    /* For the streaming thread until the task runs, and then for the task. */
    GstDqNeighbours neighbours;
    double looked, preroll_began; /* When, in seconds; 0 for never. */
    GstDqShortage shortage;
    gboolean asked_upstream, announced, warned;
} GstDqPlayout;

/* From the streaming thread, before each buffer: starts the task if the pipeline calls for it. It
 * then stays until the element stops. FALSE after an error. */
gboolean gst_dq_playout_consider(GstDqPlayout *self);

/* Once the transit and downstream are flushing: waits until the task rests. */
void gst_dq_playout_pause(GstDqPlayout *self);

/* After a flush. */
void gst_dq_playout_resume(GstDqPlayout *self);

/* Once the transit is flushing. */
void gst_dq_playout_stop(GstDqPlayout *self);

#endif
