/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What lies up and down the stream from the element, found by following links through any element.
 *
 * No query tells whether upstream has stopped for want of data or because another branch is full.
 * But a thread holds a pad's stream lock for as long as it pushes into it, so a branch that takes
 * nothing shows as a lock that stays held. */
#ifndef GST_DECLIPQUANT_TOPOLOGY_H
#define GST_DECLIPQUANT_TOPOLOGY_H

#include <gst/gst.h>

/* At one moment. Starts as zeros. */
typedef struct {
    /* Downstream. */
    gboolean has_sink;
    gboolean prerolling;    /* A sink waits for its first buffer. */
    GstElement *timekeeper; /* An element that waits for the clock, or NULL. */
    gboolean merges;        /* Another stream joins this one, */
    gboolean merge_waits;   /* and is being held up where it does. */

    /* Upstream. Once it has ended, decodebin3 keeps EOS back until every branch has taken all of
     * its stream, so a fork then counts as held up. */
    gboolean ended;
    gboolean forks;           /* Something also feeds another branch, */
    gboolean fork_waits;      /* and is being held up by it, */
    gboolean other_prerolled; /* and that branch has a sink which waits for the pipeline to play. */
} GstDqTopology;

void gst_dq_topology_find(GstDqTopology *self, GstPad *sink_pad, GstPad *source_pad);
void gst_dq_topology_clear(GstDqTopology *self);

#endif
