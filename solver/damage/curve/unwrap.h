/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Unwraps one short passage, given roughly how far a wrap moves a sample, and measures how well
 * wrapping explains it. */
#ifndef DQ_DAMAGE_CURVE_UNWRAP_H
#define DQ_DAMAGE_CURVE_UNWRAP_H

#include "damage/constraint.h"
#include "damage/curve/trellis.h"

typedef struct DqUnwrapper DqUnwrapper;

/* What one passage hands to the next. All zeros if nothing came before. */
typedef struct DqUnwrapContext {
    bool known;
    float recent[DQ_PREDICTOR_ORDER]; /* Unwrapped, oldest first. */
    DqPredictor predictor;
} DqUnwrapContext;

typedef struct DqUnwrapping {
    const int8_t *turns; /* The original is the sample plus this many spans. Until the next call. */
    DqPredictor predictor;
    size_t wrapped;   /* Samples with any turns. If there are none, the rest is 0. */
    double evidence;  /* In nats, against the passage as it is. */
    double span;      /* As the jumps measure it, */
    double precision; /* and one over that measure's variance. */
    double error;     /* RMS of the prediction error. */
    double pace;      /* Mean step of the original across a wrap. */
    size_t crossings;
    size_t smooth[DQ_SIDES]; /* Crossings upwards and downwards that leave no trace of a jump. */
    float inmost[DQ_SIDES];  /* Of the samples that wrapped at a side, the least as it sees them. */
    /* Among a synthesizer's jumps some look like wraps. The others remain. */
    bool has_bare_jump;
} DqUnwrapping;

/* Check the arena. */
DqUnwrapper *dq_unwrapper_create(DqArena *arena, size_t longest, unsigned rate);

/* `samples` may hold NaN. With `trial` 0 the search is thorough. Any other makes only a part
 * of it, which differs from one number to the next. */
DqUnwrapping dq_unwrap(DqUnwrapper *unwrapper, const DqUnwrapContext *context, const float *samples,
                       size_t count, double span, unsigned trial);

#endif
