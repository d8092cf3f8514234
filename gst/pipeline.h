/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The little that the element needs to know about its pipeline and cannot ask with a query. */
#ifndef GST_DECLIPQUANT_PIPELINE_H
#define GST_DECLIPQUANT_PIPELINE_H

#include <gst/gst.h>

/* Without `syncs`, a slow machine's playback would stutter or its files would be restored less
 * well. Without `forks`, a tee or a demuxer with default queues would stall for good, or any slow
 * source would change the output. So these are read from the links. */
typedef struct {
    gboolean has_sink;
    gboolean syncs;  /* Something downstream waits for the clock. */
    gboolean merges; /* Another stream joins this one downstream. */
    gboolean forks;  /* Something upstream also feeds another branch. */
} GstDqTopology;

typedef enum {
    GST_DQ_PIPELINE_PAUSED,
    GST_DQ_PIPELINE_PREROLLING,
    GST_DQ_PIPELINE_PLAYING,
} GstDqPipelineState;

GstDqTopology gst_dq_pipeline_topology(GstPad *sink_pad, GstPad *source_pad);

/* After a flushing seek the element stays PLAYING, and only the bins around it preroll again. */
GstDqPipelineState gst_dq_pipeline_state(GstElement *element);

#endif
