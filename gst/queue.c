/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "queue.h"

#define OPEN G_MAXUINT64

typedef struct {
    DqPacer *pacer;
    double rate;
    guint64 start, end;
} Stream;

/* Not under the lock, which the pacer's thread may be waiting for. */
static void free_stream(gpointer data)
{
    Stream *stream = data;

    dq_pacer_destroy(stream->pacer);
    g_free(stream);
}

static void free_item(gpointer data)
{
    GstDqItem *item = data;

    gst_clear_mini_object(&item->content);
    g_free(item);
}

void gst_dq_queue_init(GstDqQueue *self)
{
    *self = (GstDqQueue){0};
    g_mutex_init(&self->lock);
    g_cond_init(&self->changed);
}

void gst_dq_queue_clear(GstDqQueue *self)
{
    gst_dq_queue_discard(self, TRUE);
    g_cond_clear(&self->changed);
    g_mutex_clear(&self->lock);
}

static void note_change_and_unlock(GstDqQueue *self)
{
    self->changes++;
    if (self->waiters > 0)
        g_cond_broadcast(&self->changed);
    g_mutex_unlock(&self->lock);
}

static void note_progress(void *context)
{
    GstDqQueue *self = context;

    g_mutex_lock(&self->lock);
    note_change_and_unlock(self);
}

static void interrupt_if_flushing(GstDqQueue *self)
{
    for (GList *link = self->streams.head; self->flushing && link; link = link->next)
        dq_pacer_interrupt(((Stream *)link->data)->pacer);
}

void gst_dq_queue_set_flushing(GstDqQueue *self, gboolean flushing)
{
    g_mutex_lock(&self->lock);
    self->flushing = flushing;
    interrupt_if_flushing(self);
    note_change_and_unlock(self);
}

GstDqQueueStatus gst_dq_queue_status(GstDqQueue *self)
{
    g_autoptr(GMutexLocker) locker G_GNUC_UNUSED = g_mutex_locker_new(&self->lock);
    return (GstDqQueueStatus){
        .changes = self->changes,
        .flushing = self->flushing,
        .flow = self->flushing ? GST_FLOW_FLUSHING : self->flow,
        .taken = self->taken,
        .held = self->taken - self->sent,
        .items = self->items.length,
        .streams = self->streams.length,
    };
}

void gst_dq_queue_wait(GstDqQueue *self, GstDqQueueStatus seen, double seconds)
{
    g_autoptr(GMutexLocker) locker G_GNUC_UNUSED = g_mutex_locker_new(&self->lock);
    gint64 end = g_get_monotonic_time() + (gint64)(seconds * G_USEC_PER_SEC);

    self->waiters++;
    while (self->changes == seen.changes && !self->flushing &&
           g_cond_wait_until(&self->changed, &self->lock, end))
        continue;
    self->waiters--;
}

GstFlowReturn gst_dq_queue_take_flow(GstDqQueue *self)
{
    g_autoptr(GMutexLocker) locker G_GNUC_UNUSED = g_mutex_locker_new(&self->lock);
    GstFlowReturn flow = self->flushing ? GST_FLOW_FLUSHING : self->flow;

    self->flow = GST_FLOW_OK;
    return flow;
}

DqStatus gst_dq_queue_open(GstDqQueue *self, const DqSettings *settings, DqPacer **pacer,
                           DqError *error)
{
    DqStatus status = dq_pacer_create(pacer, settings, note_progress, self, error);
    if (status != DQ_OK)
        return status;

    Stream *stream = g_new(Stream, 1);
    g_mutex_lock(&self->lock);
    *stream = (Stream){*pacer, settings->rate, self->taken, OPEN};
    g_queue_push_tail(&self->streams, stream);
    interrupt_if_flushing(self);
    note_change_and_unlock(self);
    return DQ_OK;
}

void gst_dq_queue_close(GstDqQueue *self)
{
    g_mutex_lock(&self->lock);
    Stream *stream = g_queue_peek_tail(&self->streams);
    if (stream && stream->end == OPEN)
        stream->end = self->taken;
    note_change_and_unlock(self);
}

void gst_dq_queue_count_taken(GstDqQueue *self, gsize frames)
{
    g_mutex_lock(&self->lock);
    self->taken += frames;
    note_change_and_unlock(self);
}

/* These flow returns apply to one segment, and must not stop the next. */
static gboolean ends_with_segment(GstFlowReturn flow)
{
    return flow == GST_FLOW_EOS || flow == GST_FLOW_FLUSHING;
}

static GstEventType event_type(const GstDqItem *item)
{
    return item->kind == GST_DQ_ITEM_EVENT ? GST_EVENT_TYPE(item->content) : GST_EVENT_UNKNOWN;
}

void gst_dq_queue_add(GstDqQueue *self, GstDqItem item)
{
    g_mutex_lock(&self->lock);
    item.position = self->taken;
    g_queue_push_tail(&self->items, g_memdup2(&item, sizeof item));
    if (event_type(&item) == GST_EVENT_SEGMENT) {
        self->segment_start = self->taken;
        if (ends_with_segment(self->flow))
            self->flow = GST_FLOW_OK;
    }
    note_change_and_unlock(self);
}

/* What a pad keeps through a flush. */
static gboolean outlives_flush(const GstDqItem *item)
{
    GstEventType type = event_type(item);

    return (gst_event_type_get_flags(type) & GST_EVENT_TYPE_STICKY) && type != GST_EVENT_SEGMENT &&
           type != GST_EVENT_EOS && type != GST_EVENT_STREAM_GROUP_DONE;
}

void gst_dq_queue_discard(GstDqQueue *self, gboolean everything)
{
    g_mutex_lock(&self->lock);
    GQueue streams = self->streams, items = self->items, dropped = G_QUEUE_INIT;
    Stream *open = g_queue_peek_tail(&streams);

    self->streams = self->items = (GQueue)G_QUEUE_INIT;
    self->sent = self->taken;
    open = open && open->end == OPEN && !everything ? g_queue_pop_tail(&streams) : NULL;
    if (open) {
        open->start = self->taken;
        g_queue_push_tail(&self->streams, open);
    }
    for (GstDqItem *item; (item = g_queue_pop_head(&items));)
        g_queue_push_tail(outlives_flush(item) && !everything ? &self->items : &dropped, item);
    g_mutex_unlock(&self->lock);

    g_queue_clear_full(&streams, free_stream);
    g_queue_clear_full(&dropped, free_item);
    if (open)
        dq_pacer_reset(open->pacer);
    g_mutex_lock(&self->lock);
    interrupt_if_flushing(self);
    note_change_and_unlock(self);
}

gboolean gst_dq_queue_take_item(GstDqQueue *self, GstDqItem *item)
{
    g_mutex_lock(&self->lock);
    GstDqItem *first = g_queue_peek_head(&self->items);

    if (!first || first->position > self->sent || self->flushing) {
        g_mutex_unlock(&self->lock);
        return FALSE;
    }
    *item = *first;
    g_free(g_queue_pop_head(&self->items));
    note_change_and_unlock(self);
    return TRUE;
}

DqPacer *gst_dq_queue_front(GstDqQueue *self, guint64 *frames)
{
    Stream *stream;

    g_mutex_lock(&self->lock);
    while ((stream = g_queue_peek_head(&self->streams)) && stream->end <= self->sent) {
        g_queue_pop_head(&self->streams);
        note_change_and_unlock(self);
        free_stream(stream);
        g_mutex_lock(&self->lock);
    }
    const GstDqItem *item = g_queue_peek_head(&self->items);
    *frames = (item ? MAX(item->position, self->sent) : self->taken) - self->sent;
    g_mutex_unlock(&self->lock);
    return stream ? stream->pacer : NULL;
}

guint64 gst_dq_queue_count_sent(GstDqQueue *self, gsize frames, GstFlowReturn flow)
{
    g_mutex_lock(&self->lock);
    guint64 sent = self->sent += frames;
    /* Errors have the lowest values, and must not be hidden by what they cause. */
    if (!ends_with_segment(flow) || sent > self->segment_start)
        self->flow = MIN(self->flow, flow);
    note_change_and_unlock(self);
    return sent;
}

static double seconds_in(const GstDqQueue *self, const Stream *stream)
{
    return (double)(MIN(stream->end, self->taken) - MAX(stream->start, self->sent)) / stream->rate;
}

void gst_dq_queue_set_deadline(GstDqQueue *self, double seconds, double speed)
{
    g_autoptr(GMutexLocker) locker G_GNUC_UNUSED = g_mutex_locker_new(&self->lock);

    for (GList *link = self->streams.head; link; link = link->next) {
        const Stream *stream = link->data;
        dq_pacer_expect(stream->pacer, seconds, speed);
        seconds += speed > 0 ? seconds_in(self, stream) / speed : 0;
    }
}

double gst_dq_queue_starved_seconds(GstDqQueue *self)
{
    g_autoptr(GMutexLocker) locker G_GNUC_UNUSED = g_mutex_locker_new(&self->lock);
    const Stream *stream = g_queue_peek_head(&self->streams);

    return stream && stream->end == OPEN && dq_pacer_needs_input(stream->pacer)
               ? seconds_in(self, stream)
               : 0;
}
