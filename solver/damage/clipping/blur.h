/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Follows a proved rail that is not flat, on one side of one channel, and labels what lies on it.
 * Each such sample is its own bound, so the rail's level need not be exact. */
#ifndef DQ_DAMAGE_CLIPPING_BLUR_H
#define DQ_DAMAGE_CLIPPING_BLUR_H

#include "damage/clipping/envelope.h"
#include "damage/intervals.h"

/* Levels are as the side sees them, with any filter undone. A moving rail's scale with its peak. */
typedef struct DqBlurredRail {
    bool moving;
    bool noisy;      /* What blurred it left noise on the other samples too. */
    float level;     /* The middle of the plateaus. */
    float spread;    /* From there down to their foot. */
    float threshold; /* Samples from here up count as clipped. */
    float peak;
} DqBlurredRail;

bool dq_blurred_rails_agree(const DqBlurredRail *one, const DqBlurredRail *other);

/* Whether audio with this peak can have had the rail. */
bool dq_blurred_rail_bounds(const DqBlurredRail *rail, float peak);

/* The newest samples of a channel, with any filter undone. They end where the hold ends, and may
 * start before it or within it. */
typedef struct DqStraight {
    const float *samples;
    size_t count;
} DqStraight;

/* How much of them a moving rail needs to see. */
#define DQ_MOVING_BLOCKS 24

typedef struct DqBlur {
    int side;
    unsigned rate;
    uint64_t earliest; /* Position before which no label is changed. */

    bool active;   /* `rail` is in force. */
    bool found;    /* A sample has lain on it, at `latest`. */
    bool presumed; /* Only another side has proved it. */
    DqBlurredRail rail;
    float latest;
    float lowest, highest; /* Of a moving rail's plateaus since it was proved. */
    size_t overshoot;      /* Length of the run far above it that the latest frame ends. */
    size_t unconfirmed;    /* Frames that have reached it since a review last saw it. */
    uint64_t anchored;     /* Position of a moving rail's latest plateau. */
} DqBlur;

/* Labels the stream from `position` on. */
void dq_blur_init(DqBlur *blur, int side, unsigned rate, uint64_t position);

/* Puts `rail` in force or keeps it so, and labels the held samples on it. */
void dq_blur_adopt(DqBlur *blur, const DqBlurredRail *rail, bool presumed, DqStraight straight,
                   DqChannelView *view, const DqRules *rules);

/* Labels the fresh samples. Returns false if they refute a rail that
 * this side had proved. */
bool dq_blur_follow(DqBlur *blur, DqStraight straight, DqChannelView *view, const DqRules *rules);

#endif
