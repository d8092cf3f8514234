/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The latency that the element reports. While `quality` changes it is the larger of the old and
 * the new, so that it is never less than the real delay. Any thread may call. */
#ifndef GST_DECLIPQUANT_LATENCY_H
#define GST_DECLIPQUANT_LATENCY_H

#include <declipquant/settings.h>
#include <gst/gst.h>

/* What the element can take in beyond its latency while downstream takes nothing. */
#define GST_DQ_SPARE_TIME GST_SECOND

typedef struct {
    GstClockTime own;      /* As reported. */
    GstClockTime upstream; /* Its last answer, */
    gboolean live;         /* and whether that was live. */
    GstClockTime pipeline; /* From the last latency event. */
} GstDqLatencies;

typedef struct {
    GstElement *element;   /* Its object lock guards the rest. */
    GstClockTime wanted;   /* By the properties. */
    GstClockTime entering; /* Of the settings for the audio that comes in. */
    GstClockTime earlier;  /* The most of those for audio before frame `earlier_end`. */
    guint64 earlier_end;
    GstDqLatencies figures;
} GstDqLatency;

/* Each of these three posts a latency message if the figure changes. */

/* A property was set. */
void gst_dq_latency_want(GstDqLatency *self, const DqSettings *settings);

/* `settings` apply from frame `position` on. NULL when there is no stream. */
void gst_dq_latency_enter(GstDqLatency *self, const DqSettings *settings, guint64 position);

/* The frames before `position` have left. */
void gst_dq_latency_leave(GstDqLatency *self, guint64 position);

/* Asks the peer of `sink_pad`, and adds the element's share. */
gboolean gst_dq_latency_query(GstDqLatency *self, GstPad *sink_pad, GstQuery *query);

void gst_dq_latency_event(GstDqLatency *self, GstEvent *event);

GstDqLatencies gst_dq_latency_get(GstDqLatency *self);

#endif
