/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The source pad's task, for wherever waiting in the streaming thread could do harm: after a live
 * source, before anything that keeps time, and on one of several branches. It runs the output side,
 * tells the pacers when their audio is due, and acts on a stall. */
#ifndef GST_DECLIPQUANT_TASK_H
#define GST_DECLIPQUANT_TASK_H

#include "deadline.h"
#include "input.h"

typedef struct {
    GstDqInput *input;
    GstDqOutput *output;
    gint has_paused; /* Atomic. */

    /* For the streaming thread until the task runs, and then for the task. Times are in seconds,
     * and 0 is never. */
    struct {
        GstDqTopology topology;
        double topology_read, preroll_began;
        GstDqDeadline deadline;
        GstDqStall stall;
        gboolean asked_upstream, live_began;
    } since_flush;
    /* The first shortening of the look-ahead, which draws a warning. */
    struct {
        DqQuality wanted;
        double supplied;
        guint64 position;
        gboolean posted;
    } warning;
} GstDqTask;

/* From the streaming thread, before each buffer: starts the task if the pipeline calls for it. It
 * then stays until the element stops. FALSE after an error. */
gboolean gst_dq_task_consider(GstDqTask *self);

/* From any thread, when the element leaves PLAYING. */
void gst_dq_task_lift_deadline(GstDqTask *self);

/* After a flush, during which the pad's task was paused. */
void gst_dq_task_resume(GstDqTask *self);

/* Once the queue is flushing. */
void gst_dq_task_stop(GstDqTask *self);

#endif
