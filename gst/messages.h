/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Tells the application what was found and done: per interval on the bus, and as totals. */
#ifndef GST_DECLIPQUANT_MESSAGES_H
#define GST_DECLIPQUANT_MESSAGES_H

#include "element.h"

/* The frames that may go out before a message is due; G_MAXUINT64 if none is wanted. */
guint64 gst_dq_messages_room(const GstDeclipquant *self);

/* Counts the frames that were just pulled and stamped. */
void gst_dq_messages_count(GstDeclipquant *self);

/* Posts a message if an interval is full, or if messages were switched off within one. */
void gst_dq_messages_post_due(GstDeclipquant *self);

/* Posts the part of an interval with which a stretch ends. */
void gst_dq_messages_post_rest(GstDeclipquant *self);

/* From any thread: the value of the `stats` property. */
GstStructure *gst_dq_messages_totals(GstDeclipquant *self);

#endif
