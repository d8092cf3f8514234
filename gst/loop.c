/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "loop.h"

static gboolean pipeline_is_playing(GstDeclipquant *self)
{
    GstObject *top = gst_object_ref(GST_OBJECT(self));

    for (GstObject *parent; (parent = gst_object_get_parent(top)); top = parent)
        gst_object_unref(top);

    GST_OBJECT_LOCK(top);
    gboolean playing = GST_STATE(top) == GST_STATE_PLAYING;
    GST_OBJECT_UNLOCK(top);
    gst_object_unref(top);
    return playing;
}

void gst_dq_loop_begin(GstDeclipquant *self, const GstSegment *segment)
{
    GST_OBJECT_LOCK(self);
    self->in_loop = (segment->flags & GST_SEGMENT_FLAG_SEGMENT) != 0;
    GST_OBJECT_UNLOCK(self);
}

gboolean gst_dq_loop_keep_seek(GstDeclipquant *self, GstEvent *seek)
{
    GstSeekFlags flags;

    gst_event_parse_seek(seek, NULL, NULL, &flags, NULL, NULL, NULL, NULL);
    if (flags & (GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_INSTANT_RATE_CHANGE) ||
        pipeline_is_playing(self))
        return FALSE;

    GST_OBJECT_LOCK(self);
    gboolean waits = self->in_loop;
    if (waits)
        gst_event_take(&self->kept_seek, seek);
    GST_OBJECT_UNLOCK(self);
    return waits;
}

static GstEvent *leave_loop(GstDeclipquant *self)
{
    GST_OBJECT_LOCK(self);
    GstEvent *seek = g_steal_pointer(&self->kept_seek);
    self->in_loop = FALSE;
    GST_OBJECT_UNLOCK(self);
    return seek;
}

static gboolean is_interrupted(GstDeclipquant *self)
{
    GST_OBJECT_LOCK(self);
    gboolean interrupted = self->interrupted;
    GST_OBJECT_UNLOCK(self);
    return interrupted;
}

void gst_dq_loop_end(GstDeclipquant *self)
{
    GstEvent *seek = leave_loop(self);

    if (!seek || is_interrupted(self))
        gst_clear_event(&seek);
    else if (!gst_pad_push_event(GST_BASE_TRANSFORM_SINK_PAD(self), seek))
        GST_ELEMENT_WARNING(self, CORE, SEEK, ("The seek to the next segment failed."), (NULL));
}

void gst_dq_loop_cancel(GstDeclipquant *self)
{
    GstEvent *seek = leave_loop(self);

    gst_clear_event(&seek);
}
