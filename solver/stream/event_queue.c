/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "stream/event_queue.h"

/* The longest look-ahead, 5.5 s, holds under 25 events of each of the five kinds. */
#define EVENTS_PER_CHANNEL 128

void dq_event_queue_init(DqEventQueue *queue, DqArena *arena, unsigned channels)
{
    const size_t capacity = (size_t)EVENTS_PER_CHANNEL * channels;
    *queue = (DqEventQueue){.ring = DQ_TAKE(arena, DqEvent, capacity), .capacity = capacity};
}

void dq_event_queue_clear(DqEventQueue *queue)
{
    queue->count = 0;
}

static DqEvent *event_at(const DqEventQueue *queue, size_t index)
{
    return &queue->ring[(queue->first + index) % queue->capacity];
}

static void remove_first(DqEventQueue *queue)
{
    queue->first = (queue->first + 1) % queue->capacity;
    queue->count--;
}

static bool precedes(const DqEvent *one, const DqEvent *other)
{
    return one->end != other->end ? one->end < other->end : one->channel < other->channel;
}

void dq_event_queue_add(DqEventQueue *queue, const DqEvent *event)
{
    if (queue->count == queue->capacity) {
        event_at(queue, 1)->lost += event_at(queue, 0)->lost + 1;
        remove_first(queue);
    }
    size_t place = queue->count++;
    for (; place > 0 && precedes(event, event_at(queue, place - 1)); place--)
        *event_at(queue, place) = *event_at(queue, place - 1);
    *event_at(queue, place) = *event;
}

bool dq_event_queue_take(DqEventQueue *queue, uint64_t position, DqEvent *event)
{
    if (queue->count == 0 || event_at(queue, 0)->end > position)
        return false;
    *event = *event_at(queue, 0);
    remove_first(queue);
    return true;
}
