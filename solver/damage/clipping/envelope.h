/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The lowest ceiling over one side of some audio that rises and falls no faster than a given pace.
 * A rail that keeps to that pace lies nowhere below it, and touches it on every plateau. */
#ifndef DQ_DAMAGE_CLIPPING_ENVELOPE_H
#define DQ_DAMAGE_CLIPPING_ENVELOPE_H

#include "damage/clipping/recent.h"

#define DQ_STEPS_PER_BLOCK 4
/* Where a moving envelope is below this share of its peak, the audio is taken to be intact. */
#define DQ_LOWEST_ENVELOPE 0.5F

typedef struct DqEnvelope {
    const float *samples;
    size_t count;
    float sign;
    size_t step; /* Frames that share one of `tops`. */
    float peak;
    float tops[DQ_STEPS_PER_BLOCK * DQ_RECENT_BLOCKS + 1];
} DqEnvelope;

/* Over up to DQ_RECENT_BLOCKS blocks of `block` frames. Unless `moving`, it is level. */
void dq_envelope_trace(DqEnvelope *envelope, const float *samples, size_t count, size_t block,
                       int side, bool moving);

/* A sample as a share of the envelope over it. */
static inline float dq_envelope_height(const DqEnvelope *envelope, size_t index)
{
    return envelope->sign * envelope->samples[index] / envelope->tops[index / envelope->step];
}

/* The first sample from `index` on that has `height` or more, where the envelope is `lowest` or
 * more; or the count. */
size_t dq_envelope_next(const DqEnvelope *envelope, size_t index, float height, float lowest);

#endif
