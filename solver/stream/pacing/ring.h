/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A circular array that is addressed by position in a stream. Its user knows what it holds. */
#ifndef DQ_PACING_RING_H
#define DQ_PACING_RING_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Starts as zeros, but for `item_size`. */
typedef struct DqRing {
    size_t item_size;
    size_t capacity;
    char *items;
} DqRing;

/* Makes room for at least `capacity` items in each of `count` rings of one size, keeping the items
 * from `first` to `end`. False if memory is refused; all then stay as they were. */
bool dq_rings_grow(DqRing *rings, size_t count, size_t capacity, int64_t first, int64_t end);

void dq_ring_free(DqRing *ring);

void *dq_ring_at(const DqRing *ring, int64_t position);

/* How many of the items from `first` to `end` lie in one piece. */
size_t dq_ring_run(const DqRing *ring, int64_t first, int64_t end);

#endif
