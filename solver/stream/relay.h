/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One lane's work in a tick. Its windows take turns at the same estimate, each going on where the
 * one before has stopped. Any number of threads up to DQ_MAX_SWEEPERS may share the work. */
#ifndef DQ_STREAM_RELAY_H
#define DQ_STREAM_RELAY_H

#include "stream/method.h"
#include "stream/schedule.h"

typedef struct DqTurn {
    unsigned window; /* Of the layout. */
    DqSchedule schedule;
    DqAdaptive *adaptive;
    DqPace pace;
    DqPrior prior;
    DqAdaptiveProblem problem;
    atomic_bool prepared;
} DqTurn;

typedef struct DqRelay {
    const DqMethodContext *shared;
    const DqDamageMap *map;
    unsigned lane;
    DqTurn *turns; /* Shortest window first. */
    unsigned turn_count;
    float owed; /* Iterations, of which a tick may earn less than one. */
    unsigned iterations;
    DqMomentum momentum, start;
    DqWavefront front;
} DqRelay;

/* For windows of up to this hop. Check the arena afterwards. */
void dq_turn_init(DqTurn *turn, DqArena *arena, const DqMethodContext *shared,
                  const DqDamageMap *map, size_t hop);

void dq_relay_restart(DqRelay *relay);

/* Adds to what is owed, and deals the whole iterations out to the turns, which are planned. */
void dq_relay_deal(DqRelay *relay, float iterations);

/* Each turn must have begun this before a thread joins. */
void dq_relay_prepare(const DqRelay *relay, DqTurn *turn);

/* Makes iterations until none is left. Each thread has a `sweeper` of its own, and one has 0. */
void dq_relay_join(DqRelay *relay, unsigned sweeper);

#endif
