/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Runs independent tasks on several threads, the caller's among them. */
#ifndef DQ_STREAM_WORKERS_H
#define DQ_STREAM_WORKERS_H

#include "arena.h"

typedef struct DqWorkers DqWorkers;

typedef void (*DqTask)(void *context, unsigned index);

/* `threads` counts the caller. If the system refuses a thread, fewer do the same work. */
DqWorkers *dq_workers_create(DqArena *arena, unsigned threads);

/* Accepts NULL. Call it before the arena is freed. */
void dq_workers_stop(DqWorkers *workers);

/* Returns when `task` has run for every index below `count`, with denormals flushed. */
void dq_workers_run(DqWorkers *workers, DqTask task, void *context, unsigned count);

#endif
