/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Finds samples that overflowed to the other polarity in one channel, and labels them. */
#ifndef DQ_DAMAGE_CURVE_WRAPS_H
#define DQ_DAMAGE_CURVE_WRAPS_H

#include "damage/curve/span.h"

enum {
    DQ_WRAP_MEMORY = 24 /* Calls over which a wrap's edges must not have been passed. */
};

typedef struct DqWraps {
    size_t step; /* A passage is two steps long, and the second is its look-ahead. */
    float extremes[DQ_WRAP_MEMORY][DQ_SIDES];
    unsigned calls;
    unsigned trials, failures;
    unsigned resting, idle; /* Calls until the next trial, and since it could have come. */
    float tried_range;

    bool proved;
    DqSpan span;
    uint64_t settled; /* Frames before this one are not searched again. */
    DqUnwrapContext context;
    uint64_t latest; /* The frame after the latest wrap, or at the latest proof. */
    double level;    /* Of that wrap; 0 if there was none. */
} DqWraps;

/* How long a passage the unwrapper must take. */
size_t dq_wraps_longest_passage(unsigned rate);

void dq_wraps_init(DqWraps *wraps, unsigned rate);

/* Returns whether audio that is held, or has lately left, wrapped. */
bool dq_wraps_examine(DqWraps *wraps, DqUnwrapper *unwrapper, DqChannelView *view);

#endif
