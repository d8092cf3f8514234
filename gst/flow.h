/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Moves audio from the sink pad through the restorer to the source pad, in the streaming thread
 * and with no lock held. */
#ifndef GST_DECLIPQUANT_FLOW_H
#define GST_DECLIPQUANT_FLOW_H

#include "element.h"

/* Takes over `input`, and pushes all the output that is then ready. */
GstFlowReturn gst_dq_flow_process(GstDeclipquant *self, GstBuffer *input);

/* Ends the stretch, and pushes everything that is held. */
GstFlowReturn gst_dq_flow_drain(GstDeclipquant *self);

/* Ends the stretch, and drops everything that is held. What follows is a discontinuity. */
void gst_dq_flow_discard(GstDeclipquant *self);

#endif
