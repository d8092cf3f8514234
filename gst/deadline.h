/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Works out when the next output frame is due. Times are in seconds. */
#ifndef GST_DECLIPQUANT_DEADLINE_H
#define GST_DECLIPQUANT_DEADLINE_H

#include "output.h"
#include "stall.h"

/* Starts as zeros, and again after a flush. */
typedef struct {
    gboolean running; /* The clock was running at the last call. */
    double offset;    /* Running time less monotonic time. */
    double settled;   /* The monotonic time from which an audio clock may be read. */
} GstDqDeadline;

/* The time left; infinite if nothing waits for that frame. */
double gst_dq_deadline_time_left(GstDqDeadline *self, const GstDqOutput *output,
                                 const GstDqSituation *situation);

#endif
