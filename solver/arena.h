/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Memory that is taken piece by piece while an object is built, and freed all at once. */
#ifndef DQ_ARENA_H
#define DQ_ARENA_H

#include <stdbool.h>
#include <stddef.h>

/* Starts as all zeros. */
typedef struct DqArena {
    void *newest;
    unsigned pieces;
    bool failed; /* The system refused a piece, so one check can follow many calls. */
} DqArena;

/* Zeroed, and aligned for any vector. NULL if refused. */
void *dq_arena_take(DqArena *arena, size_t count, size_t size);

#define DQ_TAKE(arena, type, count) ((type *)dq_arena_take(arena, count, sizeof(type)))

void dq_arena_free(DqArena *arena);

#endif
