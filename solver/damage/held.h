/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The view of one channel that the parts of the detector share during a call. */
#ifndef DQ_DAMAGE_HELD_H
#define DQ_DAMAGE_HELD_H

#include "damage/detector.h"

/* The two polarities. A side sees each sample times its sign, so its rail is always a maximum. */
enum {
    DQ_UPPER,
    DQ_LOWER,
    DQ_SIDES,
};

static inline float dq_side_sign(int side)
{
    return side == DQ_UPPER ? 1.0F : -1.0F;
}

typedef struct DqHeld {
    DqHeldChannel channel;
    size_t count;
    size_t first_fresh;
    uint64_t origin;           /* Frames of the stream before samples[0]. */
    size_t first_changed;      /* Lowered by whatever changes a label. */
    float saturated[DQ_SIDES]; /* Magnitude of a quantizer's outermost level, once a run lies on it.
                                */
} DqHeld;

/* Where a frame of the stream is held; 0 if it has left. */
static inline size_t dq_held_index(const DqHeld *held, uint64_t position)
{
    return position > held->origin ? (size_t)(position - held->origin) : 0;
}

static inline void dq_held_touch(DqHeld *held, size_t index)
{
    if (index < held->first_changed)
        held->first_changed = index;
}

#endif
