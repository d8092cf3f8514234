/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Finished events that wait for the caller, in the order of their ends and in fixed memory. */
#ifndef DQ_STREAM_EVENT_QUEUE_H
#define DQ_STREAM_EVENT_QUEUE_H

#include "arena.h"

#include <declipquant/events.h>

typedef struct DqEventQueue {
    DqEvent *ring;
    size_t capacity, first, count;
} DqEventQueue;

/* Check the arena. */
void dq_event_queue_init(DqEventQueue *queue, DqArena *arena, unsigned channels);

void dq_event_queue_clear(DqEventQueue *queue);

/* If the queue is full its oldest event goes, and the next one says so. */
void dq_event_queue_add(DqEventQueue *queue, const DqEvent *event);

/* False unless there is an event that ends by `position`. */
bool dq_event_queue_take(DqEventQueue *queue, uint64_t position, DqEvent *event);

#endif
