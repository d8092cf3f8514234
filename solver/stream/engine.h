/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Holds audio back, has it labelled and solved a tick at a time, and releases it. */
#ifndef DQ_STREAM_ENGINE_H
#define DQ_STREAM_ENGINE_H

#include "stream/output.h"

#include <stdatomic.h>

typedef struct DqEngine DqEngine;

/* NULL if memory is refused. `detector` and `interrupted` must outlive it. */
DqEngine *dq_engine_create(const DqSettings *settings, DqDetector *detector,
                           const atomic_bool *interrupted);

/* Accepts NULL. */
void dq_engine_destroy(DqEngine *engine);

/* Takes on `settings` and returns true, unless they need another engine. */
bool dq_engine_update(DqEngine *engine, const DqSettings *settings);

/* Spends `share` of the usual iterations, from 0 to 1, from the next tick on. */
void dq_engine_set_effort(DqEngine *engine, float share);

size_t dq_engine_lookahead(const DqEngine *engine);

/* False while no damage is held or has just left. */
bool dq_engine_may_solve(const DqEngine *engine);

/* As DqDiagnosis has it, for the latest damage that was released. */
unsigned dq_engine_reference_channel(const DqEngine *engine, unsigned channel);

/* Returns how many frames fitted. */
size_t dq_engine_push(DqEngine *engine, const double *frames, size_t count);

/* Describes up to `capacity` restored frames, solving if it must, and returns their number. The
 * description holds until the next call. */
size_t dq_engine_take(DqEngine *engine, DqRepaired *repaired, size_t capacity);

/* Lets all held audio be taken, after which the engine restarts by itself. */
void dq_engine_drain(DqEngine *engine);

/* Discards held audio. */
void dq_engine_restart(DqEngine *engine);

#endif
