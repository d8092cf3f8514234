/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "arena.h"

#include <glib.h>
#include <stdint.h>

enum {
    CACHE_LINE = 64,
    PAGE = 4096,
};

void *dq_arena_take(DqArena *arena, size_t count, size_t size)
{
    /* Large blocks all start at the same place in a page. Arrays that a loop walks together would
     * then compete for the same cache sets, so each is moved by a different number of lines. */
    const size_t stagger = CACHE_LINE + (size_t)arena->pieces * 7 * CACHE_LINE % PAGE;
    size_t bytes = 0;
    char *block = NULL;
    if (g_size_checked_mul(&bytes, count, size) && bytes < SIZE_MAX / 2)
        block = g_try_malloc0(bytes + stagger + CACHE_LINE);
    if (!block) {
        arena->failed = true;
        return NULL;
    }
    *(void **)block = arena->newest;
    arena->newest = block;
    arena->pieces++;
    return block + stagger + (CACHE_LINE - (uintptr_t)block % CACHE_LINE);
}

void dq_arena_free(DqArena *arena)
{
    /* Copied first: the arena may itself lie in one of its pieces. */
    void *block = arena->newest;
    *arena = (DqArena){0};
    while (block) {
        void *older = *(void **)block;
        g_free(block);
        block = older;
    }
}
