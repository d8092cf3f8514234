/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "stream/pacing/ring.h"

#include <glib.h>
#include <string.h>

static void copy(const DqRing *to, const DqRing *from, int64_t first, int64_t end)
{
    while (first < end) {
        const size_t run = MIN(dq_ring_run(from, first, end), dq_ring_run(to, first, end));
        memcpy(dq_ring_at(to, first), dq_ring_at(from, first), run * from->item_size);
        first += (int64_t)run;
    }
}

bool dq_rings_grow(DqRing *rings, size_t count, size_t capacity, int64_t first, int64_t end)
{
    if (count == 0 || capacity <= rings->capacity)
        return true;
    DqRing grown = {rings->item_size, capacity, g_try_malloc_n(capacity, rings->item_size)};
    if (!grown.items || !dq_rings_grow(rings + 1, count - 1, capacity, first, end)) {
        dq_ring_free(&grown);
        return false;
    }
    copy(&grown, rings, first, end);
    dq_ring_free(rings);
    *rings = grown;
    return true;
}

void dq_ring_free(DqRing *ring)
{
    g_clear_pointer(&ring->items, g_free);
    ring->capacity = 0;
}

void *dq_ring_at(const DqRing *ring, int64_t position)
{
    return ring->items + (uint64_t)position % ring->capacity * ring->item_size;
}

size_t dq_ring_run(const DqRing *ring, int64_t first, int64_t end)
{
    return (size_t)MIN((uint64_t)(end - first), ring->capacity - (uint64_t)first % ring->capacity);
}
