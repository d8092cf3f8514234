/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The queue between the input side and the output side, which may be in one thread or in two.
 *
 * The audio waits in pacers, one for each stream or format. Events and metas are items, each of
 * which leaves at the frame where it arrived. Positions count all frames since the element was
 * made. */
#ifndef GST_DECLIPQUANT_QUEUE_H
#define GST_DECLIPQUANT_QUEUE_H

#include "timeline.h"

#include <declipquant/pacer.h>

typedef enum {
    GST_DQ_ITEM_EVENT,
    GST_DQ_ITEM_METAS, /* An empty buffer with the metas and flags of one that came in. */
    GST_DQ_ITEM_BEGIN, /* Of a stretch. */
    GST_DQ_ITEM_END,
} GstDqItemKind;

typedef struct {
    GstDqItemKind kind;
    GstMiniObject *content; /* Of the first two kinds. */
    GstDqTimeline timeline; /* Of the stretch that begins, */
    gboolean discont;       /* and whether it follows a break. */
    guint64 position;
} GstDqItem;

typedef struct {
    GMutex lock;
    GCond changed;
    guint changes, waiters;
    GQueue streams, items;
    guint64 taken, sent; /* Positions of the next frame in, and out. */
    gboolean flushing;
    GstFlowReturn flow;
    guint64 segment_start;
} GstDqQueue;

typedef struct {
    guint changes, items, streams;
    guint64 taken, held; /* Frames that have come in, and those of them that have not left. */
    gboolean flushing;
    GstFlowReturn flow; /* Of a push that failed, until upstream has been told. */
} GstDqQueueStatus;

void gst_dq_queue_init(GstDqQueue *self);
void gst_dq_queue_clear(GstDqQueue *self);

/* For any thread. */

/* While flushing, solves are interrupted and nobody waits. */
void gst_dq_queue_set_flushing(GstDqQueue *self, gboolean flushing);

GstDqQueueStatus gst_dq_queue_status(GstDqQueue *self);

/* Returns after any change since the status was `seen`, or after `seconds`. */
void gst_dq_queue_wait(GstDqQueue *self, GstDqQueueStatus seen, double seconds);

/* Returns the status's `flow`, and clears it. */
GstFlowReturn gst_dq_queue_take_flow(GstDqQueue *self);

/* For the input side. */

/* Begins a stream or format. Its pacer may be used until the stream is closed. */
DqStatus gst_dq_queue_open(GstDqQueue *self, const DqSettings *settings, DqPacer **pacer,
                           DqError *error);
void gst_dq_queue_close(GstDqQueue *self);

void gst_dq_queue_count_taken(GstDqQueue *self, gsize frames);

/* For the next frame in. Takes over the item's content. */
void gst_dq_queue_add(GstDqQueue *self, GstDqItem item);

/* While the output side is idle: drops the audio and the items. Unless it drops `everything`, an
 * open stream stays, as new, and so do the events that nobody would send again. */
void gst_dq_queue_discard(GstDqQueue *self, gboolean everything);

/* For the output side. */

/* Takes an item that belongs to the next frame out, if there is one. */
gboolean gst_dq_queue_take_item(GstDqQueue *self, GstDqItem *item);

/* The pacer with the next frame out, and how many frames may leave before the next item. NULL if
 * there is none. It may be used until the next call. */
DqPacer *gst_dq_queue_front(GstDqQueue *self, guint64 *frames);

/* Returns the position of the next frame out. */
guint64 gst_dq_queue_count_sent(GstDqQueue *self, gsize frames, GstFlowReturn flow);

/* dq_pacer_expect() for every stream, which any thread may call. */
void gst_dq_queue_set_deadline(GstDqQueue *self, double seconds, double speed);

/* The seconds of audio that are held, if none of it can leave until more comes in; else 0. */
double gst_dq_queue_starved_seconds(GstDqQueue *self);

#endif
