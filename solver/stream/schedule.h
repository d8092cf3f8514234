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
    size_t hop;
    size_t damaged; /* Frames. */
    /* The share of clipped samples that a typical one finds around it: the worst frames hold most
     * of the error, and so count for most. */
    float severity;
    float need; /* The share of the most iterations that this damage deserves. */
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

/* Leaves out the frames that add little where windows take turns. */
void dq_schedule_thin(DqSchedule *schedule, const DqDamageMap *map, bool longest_window);

/* The most audio that the frames of this hop cover. */
size_t dq_schedule_length(const DqLayout *layout, size_t hop);

/* Audio that wants short windows, as speech does, is less sparse than music. It takes more
 * iterations and more friction, by this factor. */
float dq_short_window_factor(size_t hop);

/* The iterations that one window makes, among those of its lane in a tick. */
typedef struct DqPace {
    unsigned first, count, total;
} DqPace;

/* Spreads their part of lambda's fall over those iterations. Every frame takes part in all of them:
 * one that sat some out beside one that did not would leave clicks. */
void dq_schedule_pace(DqSchedule *schedule, const DqDamageMap *map, DqPace pace);

#endif
