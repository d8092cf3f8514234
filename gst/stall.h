/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Decides when to stop waiting for look-ahead that upstream is not going to supply.
 *
 * Giving up makes the output depend on timing, so it takes proof: a deadline that is about to pass,
 * or a circle of branches that wait for each other. Upstream may be as slow as it likes otherwise.
 *
 * Times are seconds on one steady clock. */
#ifndef GST_DECLIPQUANT_STALL_H
#define GST_DECLIPQUANT_STALL_H

#include "topology.h"

typedef enum {
    GST_DQ_REMEDY_WAIT,
    GST_DQ_REMEDY_PREROLL, /* Let the sinks preroll without audio, which frees the other branch. */
    GST_DQ_REMEDY_FINISH,  /* The input has paused or ended: finish what is held. */
    GST_DQ_REMEDY_SHORTEN, /* The same, and look less far ahead from now on. */
} GstDqRemedy;

typedef struct {
    double now;
    guint64 taken;     /* Frames that have come in. */
    gboolean stranded; /* Audio is held, and none can leave until more comes in. */
    double lead;       /* Until the next frame out is due; infinite if there is no deadline. */
    gboolean live, playing;
    gboolean can_shorten; /* There is a quality with less look-ahead. */
} GstDqSituation;

/* Starts as zeros, and again after a flush. */
typedef struct {
    guint64 taken;
    double last_look;
    double silent_for;  /* Since the last input. */
    double stuck_for;   /* The part of that for which another branch has held upstream up, */
    double locked_for;  /* and for which the branches were seen to wait for each other. */
    double pressed_for; /* Stranded close to a deadline, since the lead was last ample. */
    gboolean prerolled;
} GstDqStall;

/* Call every few milliseconds while no audio is ready. */
GstDqRemedy gst_dq_stall_judge(GstDqStall *self, const GstDqSituation *situation,
                               const GstDqTopology *topology);

#endif
