/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the pacer needs of a restorer beyond its public calls. */
#ifndef DQ_STREAM_RESTORER_H
#define DQ_STREAM_RESTORER_H

#include "stream/output.h"

/* As dq_restorer_pull_double(), but instead of adding to the statistics it says for each frame what
 * was repaired and what gain the limiter gave it. It solves only until it has frames to give, and
 * returns their number. */
size_t dq_restorer_pull_counted(DqRestorer *restorer, double *frames, DqFrameCounts *counts,
                                double *gains, size_t capacity);

/* Spends `share` of the usual iterations, from 0 to 1. */
void dq_restorer_set_effort(DqRestorer *restorer, float share);

/* From any thread: ends the running tick with the estimates that it has. The stream goes on. */
void dq_restorer_cut_short(DqRestorer *restorer);

/* Whether that has happened since the last call. */
bool dq_restorer_take_cut(DqRestorer *restorer);

/* Whether `next` is valid and may follow `present` in a running restorer. */
DqStatus dq_restorer_check_update(const DqSettings *present, const DqSettings *next,
                                  DqError *error);

#endif
