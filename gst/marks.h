/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Metas, buffer flags and serialized events wait here until the audio that they came with has been
 * restored, so that each leaves at the frame where it arrived. */
#ifndef GST_DECLIPQUANT_MARKS_H
#define GST_DECLIPQUANT_MARKS_H

#include "element.h"

/* Both apply to the next frame in. The event is taken over; the buffer is not kept. */
void gst_dq_marks_add_event(GstDeclipquant *self, GstEvent *event);
void gst_dq_marks_add_buffer(GstDeclipquant *self, GstBuffer *input);

/* The frames that may go out before a mark needs a new buffer; G_MAXUINT64 if none does. */
guint64 gst_dq_marks_room(const GstDeclipquant *self);

/* Releases what belongs to the next frame out: pushes events, and puts metas and flags on `output`.
 * At the end of a stretch, where no frame follows, `output` is NULL. */
void gst_dq_marks_release(GstDeclipquant *self, GstBuffer *output);

/* Drops all but sticky events, which nobody would send again. */
void gst_dq_marks_discard(GstDeclipquant *self);

/* The `transform_meta` method. */
gboolean gst_dq_marks_keeps_meta(GstBaseTransform *transform, GstBuffer *output, GstMeta *meta,
                                 GstBuffer *input);

#endif
