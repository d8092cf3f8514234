/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The library's limiter over one pass of the output, and a record of what it did. */
#ifndef APP_WRITING_LIMITING_H
#define APP_WRITING_LIMITING_H

#include "writing/plan.h"

#include <declipquant/limiter.h>

#define LIMITING_BLOCK_FRAMES 1024

/* Starts zeroed. */
typedef struct Limited {
    guint64 frames;             /* That were turned down. */
    double db[DQ_MAX_CHANNELS]; /* Each channel's deepest reduction. */
} Limited;

/* `hold_ms` is its speed, or 0 for a restorer's. */
DqLimiter *limiting_start(const Plan *plan, double hold_ms, GError **error);

/* Limits `count` frames in place, or drains if there are none. `block` has room for
 * LIMITING_BLOCK_FRAMES. Returns how many come out. */
size_t limiting_run(DqLimiter *limiter, double *block, size_t count, Limited *limited);

#endif
