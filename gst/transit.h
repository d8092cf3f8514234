/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What has come in and not yet gone out, between the thread that takes it in and the one that
 * pushes it, which may be the same.
 *
 * The audio lies in pacers, a *leg* for each stream or format. Everything else is a *mark*, which
 * leaves at the frame where it arrived. Positions count all frames since the element was made. */
#ifndef GST_DECLIPQUANT_TRANSIT_H
#define GST_DECLIPQUANT_TRANSIT_H

#include "timeline.h"

#include <declipquant/pacer.h>

typedef enum {
    GST_DQ_MARK_EVENT,
    GST_DQ_MARK_METAS, /* An empty buffer with the metas and flags of one that came in. */
    GST_DQ_MARK_BEGIN, /* Of a stretch. */
    GST_DQ_MARK_END,
} GstDqMarkKind;

typedef struct {
    GstDqMarkKind kind;
    GstMiniObject *content; /* Of the first two kinds. */
    GstDqTimeline timeline; /* Of the stretch that begins, */
    gboolean discont;       /* and whether it follows a break. */
    guint64 position;
} GstDqMark;

typedef struct {
    GMutex lock;
    GCond changed;
    guint changes, waiters;
    GQueue legs, marks;
    guint64 taken, sent; /* Positions of the next frame in, and out. */
    gboolean flushing;
    GstFlowReturn flow;
    guint64 segment_start;
} GstDqTransit;

void gst_dq_transit_init(GstDqTransit *self);
void gst_dq_transit_clear(GstDqTransit *self);

/* For any thread. */

/* While flushing, solves are interrupted and nobody waits. */
void gst_dq_transit_set_flushing(GstDqTransit *self, gboolean flushing);
gboolean gst_dq_transit_is_flushing(GstDqTransit *self);

/* To wait without missing anything: take this number, look, and hand it to the wait. */
guint gst_dq_transit_changes(GstDqTransit *self);

/* Returns after any change since `seen`, or after `seconds`. */
void gst_dq_transit_wait(GstDqTransit *self, guint seen, double seconds);

guint64 gst_dq_transit_taken(GstDqTransit *self);
guint64 gst_dq_transit_held(GstDqTransit *self);

/* The result of pushing, if it was not OK and nobody has been told. */
GstFlowReturn gst_dq_transit_flow(GstDqTransit *self);
GstFlowReturn gst_dq_transit_take_flow(GstDqTransit *self);

/* For the input side. */

/* Begins a leg. Its pacer may be used until the leg is closed. */
DqStatus gst_dq_transit_open(GstDqTransit *self, const DqSettings *settings, DqPacer **pacer,
                             DqError *error);
void gst_dq_transit_close(GstDqTransit *self);

void gst_dq_transit_count_taken(GstDqTransit *self, gsize frames);

/* For the next frame in. Takes over the mark's content. */
void gst_dq_transit_add(GstDqTransit *self, GstDqMark mark);

/* Waits until at most this much is left to go out, which must all have been drained. */
void gst_dq_transit_wait_down_to(GstDqTransit *self, guint marks, guint legs);

/* While the output side rests: drops the audio, and all marks but events that nobody would send
 * again. An open leg stays, as new. */
void gst_dq_transit_discard(GstDqTransit *self);

/* The same, but nothing stays. */
void gst_dq_transit_empty(GstDqTransit *self);

/* For the output side. */

/* Takes a mark that belongs to the next frame out, if there is one. */
gboolean gst_dq_transit_take_mark(GstDqTransit *self, GstDqMark *mark);

/* The pacer with the next frame out, and how many frames may leave before the next mark. NULL if
 * there is none. It may be used until the next call. */
DqPacer *gst_dq_transit_front(GstDqTransit *self, guint64 *frames);

/* Returns the position of the next frame out. */
guint64 gst_dq_transit_count_sent(GstDqTransit *self, gsize frames, GstFlowReturn flow);

/* dq_pacer_expect() for every leg, which any thread may call. */
void gst_dq_transit_expect(GstDqTransit *self, double seconds, double speed);

/* The seconds of audio that are held, if none of it can leave until more comes in; else 0. */
double gst_dq_transit_stranded(GstDqTransit *self);

#endif
