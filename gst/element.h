/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The element's state, shared by the files that each do one of its jobs. */
#ifndef GST_DECLIPQUANT_ELEMENT_H
#define GST_DECLIPQUANT_ELEMENT_H

#include "samples.h"
#include "tally.h"
#include "timeline.h"

#include <declipquant/restorer.h>
#include <gst/audio/gstaudiofilter.h>

#define GST_TYPE_DECLIPQUANT (gst_declipquant_get_type())
#define GST_DECLIPQUANT(object)                                                                    \
    (G_TYPE_CHECK_INSTANCE_CAST(object, GST_TYPE_DECLIPQUANT, GstDeclipquant))

GST_DEBUG_CATEGORY_EXTERN(gst_declipquant_debug);
#define GST_CAT_DEFAULT gst_declipquant_debug

/* The values of the writable properties. */
typedef struct {
    DqSettings settings; /* Its rate is 0 until the caps are known. */
    bool post_messages;
    guint64 interval;
} GstDqProperties;

typedef struct {
    GstAudioFilter parent;

    /* Under the object lock. */
    GstDqProperties wanted;
    gboolean wanted_changed;
    gboolean interrupted;         /* By a flush or by shutting down. */
    GstClockTime running_latency; /* Of the settings under which audio may still be held. */
    GstClockTime latency;         /* What queries are told. */
    GstDqTally totals;
    gboolean in_loop; /* The segment will end in segment-done. */
    GstEvent *kept_seek;

    /* The streaming thread's. It replaces the pointer under the object lock, so that another
     * thread can interrupt the restorer. */
    DqRestorer *restorer;

    /* The streaming thread's alone. */
    GstDqProperties active;
    GstDqSamples input;
    GstDqSamples output;
    GstDqTimeline timeline;
    GQueue marks;
    GstBuffer *split_frame; /* The bytes after the last whole frame of input, or NULL. */
    gboolean discont;       /* The next buffer out follows a break. */
    GstDqTally unposted;    /* Since the last message. */
} GstDeclipquant;

typedef struct {
    GstAudioFilterClass parent_class;
} GstDeclipquantClass;

GType gst_declipquant_get_type(void);

/* The methods to chain up to. */
GstBaseTransformClass *gst_dq_base_class(void);

#endif
