/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Finds how alike two signals are at their best delay, by a whitened cross-correlation. */
#ifndef DQ_STREAM_CHANNELS_CORRELATOR_H
#define DQ_STREAM_CHANNELS_CORRELATOR_H

#include "sparse/transform.h"

#include <stdint.h>

typedef struct DqMatch {
    float likeness; /* From 0 to 1. */
    int64_t delay;  /* Frames by which the other is late. */
} DqMatch;

typedef struct DqCorrelator {
    const DqTransform *transform;
    float *samples, *scratch, *own, *other;
} DqCorrelator;

/* Check the arena. */
void dq_correlator_init(DqCorrelator *correlator, DqArena *arena, const DqTransform *transform);

/* Takes one frame of a signal: two hops. */
void dq_correlator_aim(DqCorrelator *correlator, const float *samples);

/* Holds the same frame of another against it. `most_delay` is under half a hop. */
DqMatch dq_correlator_match(DqCorrelator *correlator, const float *samples, size_t most_delay);

#endif
