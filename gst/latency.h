/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The latency that the element reports. While `quality` changes it is the larger of the old and
 * the new, so that it is never less than the real hold. */
#ifndef GST_DECLIPQUANT_LATENCY_H
#define GST_DECLIPQUANT_LATENCY_H

#include "element.h"

GstClockTime gst_dq_latency_of(const DqSettings *settings);

/* After a property was set. Posts a latency message if the figure changes. */
void gst_dq_latency_refresh(GstDeclipquant *self);

/* The same, from the streaming thread, once no audio is held under earlier settings. */
void gst_dq_latency_settle(GstDeclipquant *self);

gboolean gst_dq_latency_query(GstDeclipquant *self, GstQuery *query);

#endif
