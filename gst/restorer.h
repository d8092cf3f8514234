/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Keeps the library's restorer in step with the caps, the properties and flushes. */
#ifndef GST_DECLIPQUANT_RESTORER_H
#define GST_DECLIPQUANT_RESTORER_H

#include "element.h"

/* Replaces the restorer with one for this input. Posts an error if it cannot. */
gboolean gst_dq_restorer_open(GstDeclipquant *self, const GstAudioInfo *input);

void gst_dq_restorer_close(GstDeclipquant *self);

/* Hands over the properties, and tells whether any was set since the last call. Posts an error and
 * returns GST_FLOW_ERROR if the restorer cannot follow. */
GstFlowReturn gst_dq_restorer_follow_properties(GstDeclipquant *self, gboolean *changed);

/* Drops held audio and forgets the damage found. An interruption stays in force. */
void gst_dq_restorer_reset(GstDeclipquant *self);

/* From any thread. After an interruption, solving resumes with the next reset. */
void gst_dq_restorer_set_interrupted(GstDeclipquant *self, gboolean interrupted);

#endif
