/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "transit.h"

#define OPEN G_MAXUINT64

typedef struct {
    DqPacer *pacer;
    double rate;
    guint64 start, end;
} Leg;

/* Not under the lock, which the pacer's thread may be waiting for. */
static void free_leg(gpointer data)
{
    Leg *leg = data;

    dq_pacer_destroy(leg->pacer);
    g_free(leg);
}

static void free_mark(gpointer data)
{
    GstDqMark *mark = data;

    gst_clear_mini_object(&mark->content);
    g_free(mark);
}

void gst_dq_transit_init(GstDqTransit *self)
{
    *self = (GstDqTransit){0};
    g_mutex_init(&self->lock);
    g_cond_init(&self->changed);
}

void gst_dq_transit_clear(GstDqTransit *self)
{
    gst_dq_transit_empty(self);
    g_cond_clear(&self->changed);
    g_mutex_clear(&self->lock);
}

static void note_change_and_unlock(GstDqTransit *self)
{
    self->changes++;
    if (self->waiters > 0)
        g_cond_broadcast(&self->changed);
    g_mutex_unlock(&self->lock);
}

static void note_progress(void *context)
{
    GstDqTransit *self = context;

    g_mutex_lock(&self->lock);
    note_change_and_unlock(self);
}

static void pass_on_flushing(GstDqTransit *self)
{
    for (GList *link = self->legs.head; self->flushing && link; link = link->next)
        dq_pacer_interrupt(((Leg *)link->data)->pacer);
}

void gst_dq_transit_set_flushing(GstDqTransit *self, gboolean flushing)
{
    g_mutex_lock(&self->lock);
    self->flushing = flushing;
    pass_on_flushing(self);
    note_change_and_unlock(self);
}

gboolean gst_dq_transit_is_flushing(GstDqTransit *self)
{
    g_autoptr(GMutexLocker) locker G_GNUC_UNUSED = g_mutex_locker_new(&self->lock);
    return self->flushing;
}

guint gst_dq_transit_changes(GstDqTransit *self)
{
    g_autoptr(GMutexLocker) locker G_GNUC_UNUSED = g_mutex_locker_new(&self->lock);
    return self->changes;
}

/* Needs the lock. FALSE once the time is up. */
static gboolean wait_until(GstDqTransit *self, gint64 end)
{
    self->waiters++;
    gboolean in_time = g_cond_wait_until(&self->changed, &self->lock, end);
    self->waiters--;
    return in_time;
}

static gint64 after(double seconds)
{
    return g_get_monotonic_time() + (gint64)(seconds * G_USEC_PER_SEC);
}

void gst_dq_transit_wait(GstDqTransit *self, guint seen, double seconds)
{
    g_autoptr(GMutexLocker) locker G_GNUC_UNUSED = g_mutex_locker_new(&self->lock);
    gint64 end = after(seconds);

    while (self->changes == seen && !self->flushing && wait_until(self, end))
        continue;
}

void gst_dq_transit_wait_down_to(GstDqTransit *self, guint marks, guint legs)
{
    g_autoptr(GMutexLocker) locker G_GNUC_UNUSED = g_mutex_locker_new(&self->lock);

    while (!self->flushing && (self->marks.length > marks || self->legs.length > legs))
        wait_until(self, after(1));
}

guint64 gst_dq_transit_taken(GstDqTransit *self)
{
    g_autoptr(GMutexLocker) locker G_GNUC_UNUSED = g_mutex_locker_new(&self->lock);
    return self->taken;
}

guint64 gst_dq_transit_held(GstDqTransit *self)
{
    g_autoptr(GMutexLocker) locker G_GNUC_UNUSED = g_mutex_locker_new(&self->lock);
    return self->taken - self->sent;
}

GstFlowReturn gst_dq_transit_flow(GstDqTransit *self)
{
    g_autoptr(GMutexLocker) locker G_GNUC_UNUSED = g_mutex_locker_new(&self->lock);
    return self->flushing ? GST_FLOW_FLUSHING : self->flow;
}

GstFlowReturn gst_dq_transit_take_flow(GstDqTransit *self)
{
    g_autoptr(GMutexLocker) locker G_GNUC_UNUSED = g_mutex_locker_new(&self->lock);
    GstFlowReturn flow = self->flushing ? GST_FLOW_FLUSHING : self->flow;

    self->flow = GST_FLOW_OK;
    return flow;
}

DqStatus gst_dq_transit_open(GstDqTransit *self, const DqSettings *settings, DqPacer **pacer,
                             DqError *error)
{
    DqStatus status = dq_pacer_create(pacer, settings, note_progress, self, error);
    if (status != DQ_OK)
        return status;

    Leg *leg = g_new(Leg, 1);
    g_mutex_lock(&self->lock);
    *leg = (Leg){*pacer, settings->rate, self->taken, OPEN};
    g_queue_push_tail(&self->legs, leg);
    pass_on_flushing(self);
    note_change_and_unlock(self);
    return DQ_OK;
}

void gst_dq_transit_close(GstDqTransit *self)
{
    g_mutex_lock(&self->lock);
    Leg *leg = g_queue_peek_tail(&self->legs);
    if (leg && leg->end == OPEN)
        leg->end = self->taken;
    note_change_and_unlock(self);
}

void gst_dq_transit_count_taken(GstDqTransit *self, gsize frames)
{
    g_mutex_lock(&self->lock);
    self->taken += frames;
    note_change_and_unlock(self);
}

/* These tell of one segment, and must not stop the next. */
static gboolean ends_with_segment(GstFlowReturn flow)
{
    return flow == GST_FLOW_EOS || flow == GST_FLOW_FLUSHING;
}

static GstEventType event_type(const GstDqMark *mark)
{
    return mark->kind == GST_DQ_MARK_EVENT ? GST_EVENT_TYPE(mark->content) : GST_EVENT_UNKNOWN;
}

void gst_dq_transit_add(GstDqTransit *self, GstDqMark mark)
{
    g_mutex_lock(&self->lock);
    mark.position = self->taken;
    g_queue_push_tail(&self->marks, g_memdup2(&mark, sizeof mark));
    if (event_type(&mark) == GST_EVENT_SEGMENT) {
        self->segment_start = self->taken;
        if (ends_with_segment(self->flow))
            self->flow = GST_FLOW_OK;
    }
    note_change_and_unlock(self);
}

/* What a pad keeps through a flush. */
static gboolean outlives_flush(const GstDqMark *mark)
{
    GstEventType type = event_type(mark);

    return (gst_event_type_get_flags(type) & GST_EVENT_TYPE_STICKY) && type != GST_EVENT_SEGMENT &&
           type != GST_EVENT_EOS && type != GST_EVENT_STREAM_GROUP_DONE;
}

/* Returns the leg that stays, if any. */
static Leg *drop(GstDqTransit *self, gboolean everything)
{
    g_mutex_lock(&self->lock);
    GQueue legs = self->legs, marks = self->marks, dropped = G_QUEUE_INIT;
    Leg *open = g_queue_peek_tail(&legs);

    self->legs = self->marks = (GQueue)G_QUEUE_INIT;
    self->sent = self->taken;
    open = open && open->end == OPEN && !everything ? g_queue_pop_tail(&legs) : NULL;
    if (open) {
        open->start = self->taken;
        g_queue_push_tail(&self->legs, open);
    }
    for (GstDqMark *mark; (mark = g_queue_pop_head(&marks));)
        g_queue_push_tail(outlives_flush(mark) && !everything ? &self->marks : &dropped, mark);
    g_mutex_unlock(&self->lock);

    g_queue_clear_full(&legs, free_leg);
    g_queue_clear_full(&dropped, free_mark);
    return open;
}

void gst_dq_transit_discard(GstDqTransit *self)
{
    Leg *open = drop(self, FALSE);

    if (open)
        dq_pacer_reset(open->pacer);
    g_mutex_lock(&self->lock);
    pass_on_flushing(self);
    note_change_and_unlock(self);
}

void gst_dq_transit_empty(GstDqTransit *self)
{
    drop(self, TRUE);
    gst_dq_transit_take_flow(self);
}

gboolean gst_dq_transit_take_mark(GstDqTransit *self, GstDqMark *mark)
{
    g_mutex_lock(&self->lock);
    GstDqMark *first = g_queue_peek_head(&self->marks);

    if (!first || first->position > self->sent || self->flushing) {
        g_mutex_unlock(&self->lock);
        return FALSE;
    }
    *mark = *first;
    g_free(g_queue_pop_head(&self->marks));
    note_change_and_unlock(self);
    return TRUE;
}

DqPacer *gst_dq_transit_front(GstDqTransit *self, guint64 *frames)
{
    Leg *leg;

    g_mutex_lock(&self->lock);
    while ((leg = g_queue_peek_head(&self->legs)) && leg->end <= self->sent) {
        g_queue_pop_head(&self->legs);
        note_change_and_unlock(self);
        free_leg(leg);
        g_mutex_lock(&self->lock);
    }
    const GstDqMark *mark = g_queue_peek_head(&self->marks);
    *frames = (mark ? MAX(mark->position, self->sent) : self->taken) - self->sent;
    g_mutex_unlock(&self->lock);
    return leg ? leg->pacer : NULL;
}

guint64 gst_dq_transit_count_sent(GstDqTransit *self, gsize frames, GstFlowReturn flow)
{
    g_mutex_lock(&self->lock);
    guint64 sent = self->sent += frames;
    /* Errors have the lowest values, and must not be hidden by what they cause. */
    if (!ends_with_segment(flow) || sent > self->segment_start)
        self->flow = MIN(self->flow, flow);
    note_change_and_unlock(self);
    return sent;
}

static double seconds_in(const GstDqTransit *self, const Leg *leg)
{
    return (double)(MIN(leg->end, self->taken) - MAX(leg->start, self->sent)) / leg->rate;
}

void gst_dq_transit_expect(GstDqTransit *self, double seconds, double speed)
{
    g_autoptr(GMutexLocker) locker G_GNUC_UNUSED = g_mutex_locker_new(&self->lock);

    for (GList *link = self->legs.head; link; link = link->next) {
        const Leg *leg = link->data;
        dq_pacer_expect(leg->pacer, seconds, speed);
        seconds += speed > 0 ? seconds_in(self, leg) / speed : 0;
    }
}

double gst_dq_transit_stranded(GstDqTransit *self)
{
    g_autoptr(GMutexLocker) locker G_GNUC_UNUSED = g_mutex_locker_new(&self->lock);
    const Leg *leg = g_queue_peek_head(&self->legs);

    return leg && leg->end == OPEN && dq_pacer_needs_input(leg->pacer) ? seconds_in(self, leg) : 0;
}
