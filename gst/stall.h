/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Decides when to stop waiting for look-ahead that upstream is not going to supply.
 *
 * Giving up makes the output depend on timing, so it happens only at a deadline, or after a timeout
 * where upstream also feeds a branch that may be waiting for this one. Times are in seconds. */
#ifndef GST_DECLIPQUANT_STALL_H
#define GST_DECLIPQUANT_STALL_H

#include "pipeline.h"

typedef enum {
    GST_DQ_REMEDY_WAIT,
    GST_DQ_REMEDY_GAP,     /* Let the sinks preroll without audio, which frees the other branch. */
    GST_DQ_REMEDY_DRAIN,   /* The input has paused or ended: finish what is held. */
    GST_DQ_REMEDY_SHORTEN, /* The same, and look less far ahead from now on. */
} GstDqRemedy;

typedef struct {
    GstDqTopology topology;
    GstDqPipelineState state;
    gboolean live;
    double now;
    double time_left; /* Until the next frame out is due; infinite if there is no deadline. */
    guint64 taken;    /* Frames that have come in. */
    gboolean starved; /* Audio is held, and none can leave until more comes in. */
    gboolean has_pushed, can_shorten, has_shortened;
    gboolean ended, buffering; /* Upstream has. */
} GstDqSituation;

/* Starts as zeros, and again after a flush. */
typedef struct {
    guint64 taken;
    double last_check;
    double silent_for; /* Since the last input. */
    double urgent_for; /* Starved close to a deadline, since there was last ample time. */
    gboolean sent_gap;
} GstDqStall;

/* Call every few milliseconds while no audio is ready. */
GstDqRemedy gst_dq_stall_check(GstDqStall *self, const GstDqSituation *situation);

#endif
