/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "loop.h"

#include "debug.h"
#include "pipeline.h"

void gst_dq_loop_begin(GstDqLoop *self, const GstSegment *segment)
{
    GST_OBJECT_LOCK(self->element);
    self->in_loop = (segment->flags & GST_SEGMENT_FLAG_SEGMENT) != 0;
    GST_OBJECT_UNLOCK(self->element);
}

gboolean gst_dq_loop_keep_seek(GstDqLoop *self, GstEvent *seek)
{
    GstSeekFlags flags;

    gst_event_parse_seek(seek, NULL, NULL, &flags, NULL, NULL, NULL, NULL);
    if (flags & (GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_INSTANT_RATE_CHANGE) ||
        gst_dq_pipeline_state(self->element) == GST_DQ_PIPELINE_PLAYING)
        return FALSE;

    GST_OBJECT_LOCK(self->element);
    gboolean waits = self->in_loop;
    if (waits)
        gst_event_take(&self->kept_seek, seek);
    GST_OBJECT_UNLOCK(self->element);
    return waits;
}

void gst_dq_loop_end(GstDqLoop *self, GstPad *sink_pad)
{
    GST_OBJECT_LOCK(self->element);
    g_autoptr(GstEvent) seek = g_steal_pointer(&self->kept_seek);
    self->in_loop = FALSE;
    GST_OBJECT_UNLOCK(self->element);

    if (seek && sink_pad && !gst_pad_push_event(sink_pad, gst_event_ref(seek)))
        GST_ELEMENT_WARNING(self->element, CORE, SEEK, ("The seek to the next segment failed."),
                            (NULL));
}
