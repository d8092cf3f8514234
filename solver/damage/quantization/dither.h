/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Tells from the noise floor whether dither was added before a uniform quantizer. */
#ifndef DQ_DAMAGE_DITHER_H
#define DQ_DAMAGE_DITHER_H

#include "damage/constraint.h"

/* Starts as zeros. */
typedef struct DqNoiseFloor {
    float step;      /* For which the rest was measured. */
    float evidence;  /* For dither, in blocks that lay at its floor. */
    float shaping;   /* The same for noise shaping. */
    float usual;     /* The power of the latest blocks. */
    float block_sum; /* Of the block under way. */
    size_t block_length;
    size_t rest; /* Samples for which the level has stayed. */
} DqNoiseFloor;

/* Measures the fresh frames. A `step` of 0 says that there is no uniform quantizer. */
void dq_noise_floor_measure(DqNoiseFloor *noise, const DqChannelView *view, float step);

/* False too if the audio's own treble hides the floor. */
bool dq_noise_floor_is_dither(const DqNoiseFloor *noise);

bool dq_noise_floor_is_shaped(const DqNoiseFloor *noise);

#endif
