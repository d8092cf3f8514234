/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Gives the output a thread of its own wherever waiting could do harm: after a live source, before
 * anything that keeps time, and on one of several branches. That thread runs the output, tells the
 * pacers when their audio is due, and acts on a stall of look-ahead. */
#ifndef GST_DECLIPQUANT_TASK_H
#define GST_DECLIPQUANT_TASK_H

#include "input.h"
#include "stall.h"

typedef struct {
    GstElement *element;
    GstPad *sink_pad, *source_pad;
    GstDqInput *input;
    GstDqOutput *output;
    GstDqQueue *queue;
    GstDqLatency *latency;

    /* For the streaming thread until the task runs, and then for the task. */
    GstDqTopology topology;
    double looked, preroll_began; /* When, in seconds; 0 for never. */
    GstDqStall stall;
    gboolean asked_upstream, announced, warned;
} GstDqTask;

/* From the streaming thread, before each buffer: starts the task if the pipeline calls for it. It
 * then stays until the element stops. FALSE after an error. */
gboolean gst_dq_task_consider(GstDqTask *self);

/* Once the queue and downstream are flushing: waits until the task rests. */
void gst_dq_task_pause(GstDqTask *self);

/* After a flush. */
void gst_dq_task_resume(GstDqTask *self);

/* Once the queue is flushing. */
void gst_dq_task_stop(GstDqTask *self);

#endif
