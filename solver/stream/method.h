/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the engine asks of a method, for each group of channels that are solved together. */
#ifndef DQ_STREAM_METHOD_H
#define DQ_STREAM_METHOD_H

#include "sparse/transform.h"
#include "stream/damage_map.h"

#include <stdatomic.h>

#define DQ_MAX_GROUP_TASKS (1 + DQ_MAX_WINDOWS + DQ_MAX_LANES * DQ_MAX_SWEEPERS)

/* What all groups share. */
typedef struct DqMethodContext {
    DqSettings settings;
    DqLookahead *buffer;
    DqTransform transforms[DQ_MAX_WINDOWS]; /* One for each of the layout's hops. */
    const atomic_bool *interrupted;
    unsigned sweepers;   /* The threads that may share a lane. */
    float effort;        /* The share of the usual iterations to spend. */
    int64_t clock;       /* Where the input stood when this tick began. It runs on in a drain. */
    int64_t release_end; /* The look-ahead is released up to here after this tick. */
} DqMethodContext;

/* A method leaves its results in the tracks' `estimate`, one for each lane. */
typedef struct DqMethodCalls {
    /* Check the arena afterwards. Both arguments outlive the group. */
    void *(*create)(DqArena *arena, const DqMethodContext *shared, const DqDamageMap *map);
    /* Before each stretch of audio, and when the map's channels have changed. */
    void (*restart)(void *group);
    /* Returns the number of tasks in this tick. */
    unsigned (*plan)(void *group);
    /* The tasks of a tick start in order, and may run at the same time. */
    void (*run)(void *group, unsigned task);
} DqMethodCalls;

extern const DqMethodCalls dq_method_lanes;
extern const DqMethodCalls dq_method_segments;

#endif
