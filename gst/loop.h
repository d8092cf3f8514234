/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Keeps a segment loop that is shorter than the look-ahead from deadlocking.
 *
 * Such a segment is done at the source before the sink has had a buffer. The application answers
 * with a non-flushing seek, which holds the pipeline's state lock and waits for the streaming
 * thread. That thread drains into a sink that waits for PLAYING, which needs the state lock. So
 * until the pipeline plays, the element keeps such a seek and sends it on once it has drained. */
#ifndef GST_DECLIPQUANT_LOOP_H
#define GST_DECLIPQUANT_LOOP_H

#include <gst/gst.h>

typedef struct {
    GstElement *element; /* Its object lock guards the rest. */
    gboolean in_loop;    /* The segment will end in segment-done. */
    GstEvent *kept_seek;
} GstDqLoop;

void gst_dq_loop_begin(GstDqLoop *self, const GstSegment *segment);

/* From any thread. Takes over `seek` if it has to wait, and says whether it did. */
gboolean gst_dq_loop_keep_seek(GstDqLoop *self, GstEvent *seek);

/* After the segment has been drained: sends a kept seek upstream from `sink_pad`. With NULL, as
 * after a flush that a later seek caused, drops it. */
void gst_dq_loop_end(GstDqLoop *self, GstPad *sink_pad);

#endif
