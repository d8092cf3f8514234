/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Searches for the whole turns that make wrapped samples most predictable. Samples are measured in
 * turns: a wrap moves one by exactly 1. */
#ifndef DQ_DAMAGE_CURVE_TRELLIS_H
#define DQ_DAMAGE_CURVE_TRELLIS_H

#include "damage/predictor.h"

#include <stdint.h>

typedef struct DqTrellis {
    struct DqTrellisLink *links;
    float turn_cost; /* In nats, of each turn on each sample. */
    bool narrow;     /* Follows a quarter as many paths. */
} DqTrellis;

void dq_trellis_init(DqTrellis *trellis, DqArena *arena, size_t longest, unsigned rate);

/* `context` is the DQ_PREDICTOR_ORDER unwrapped samples before `samples`, which are finite.
 * Returns whether any of `turns` changed. */
bool dq_trellis_search(const DqTrellis *trellis, const DqPredictor *predictor, const float *context,
                       const float *samples, size_t count, int8_t *turns);

#endif
