/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Carries metas and flags from an input buffer to the output buffer with the same frame. */
#ifndef GST_DECLIPQUANT_METAS_H
#define GST_DECLIPQUANT_METAS_H

#include <gst/gst.h>

/* An empty buffer with those of `input` that are still true of the output; NULL if there are none.
 */
GstBuffer *gst_dq_metas_extract(GstBuffer *input);

/* Adds them to `output`, and frees `metas`. */
void gst_dq_metas_move(GstBuffer *output, GstBuffer *metas);

#endif
