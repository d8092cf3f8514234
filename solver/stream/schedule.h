/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Decides which STFT frames are worked on in a tick, with what lambda, and how hard.
 *
 * A frame's lambda falls geometrically, from the tick in which its audio was labelled to the tick
 * in which that audio is released. */
#ifndef DQ_STREAM_SCHEDULE_H
#define DQ_STREAM_SCHEDULE_H

#include "sparse/adaptive.h"
#include "stream/damage_map.h"

#include <math.h>

typedef struct DqSchedule {
    DqFrame *frames; /* Each decay covers the whole tick, until dq_schedule_pace(). */
    size_t frame_count;
    int64_t start; /* Position of the first frame. */
    size_t active;
    /* The share of clipped samples that a typical one finds around it: the worst frames hold most
     * of the error, and so count for most. */
    float severity;
    float need;       /* The share of the most iterations that this damage deserves. */
    float least_need; /* And the lightest clipping. */
} DqSchedule;

void dq_schedule_init(DqSchedule *schedule, DqArena *arena, const DqLayout *layout);

/* Geometric interpolation. */
static inline float dq_between(float from, float to, float share)
{
    return from * powf(to / from, share);
}

/* For the tick that starts at `clock`. A `lambda` of 0 is chosen by the damage. */
void dq_schedule_plan(DqSchedule *schedule, const DqDamageMap *map, size_t hop, int64_t clock,
                      float lambda);

/* Gives each frame its part of the tick's iterations, or `evenly` all, and spreads the fall of
 * lambda over those. At this pace the worst frames get `descent`. Momentum dies away `friction`
 * times in a descent. */
void dq_schedule_pace(DqSchedule *schedule, unsigned iterations, size_t descent, float friction,
                      bool evenly);

#endif
