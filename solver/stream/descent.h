/* SPDX-License-Identifier: GPL-2.0-or-later */
/* How each kind of damage is solved: the way that lambda falls, and the pull after shrinkage. */
#ifndef DQ_STREAM_DESCENT_H
#define DQ_STREAM_DESCENT_H

#include "sparse/adaptive.h"
#include "stream/damage_map.h"

#include <math.h>

typedef struct DqDescent {
    float start, end; /* Of lambda; start >= end > 0. */
    float lingering;  /* The share of its fall is this power of the share of its time. */
    float unit;       /* The size of the damage, in the units of lambda. */
    float severity;   /* As the denoiser's conditions have these two. */
    bool noisy;
    DqPull pull;
    const DqDenoiser *denoiser;
} DqDescent;

/* For a frame with the damage in `tally`. A `lambda` above 0 is where the user wants it to end. */
DqDescent dq_descent(const DqDamageMap *map, const DqTally *tally, size_t hop, float lambda);

/* Geometric interpolation. */
static inline float dq_between(float from, float to, float share)
{
    return from * powf(to / from, share);
}

#endif
