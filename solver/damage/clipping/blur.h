/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Follows a rail on one side of one channel that dither, resampling or a codec has blurred. */
#ifndef DQ_DAMAGE_BLUR_H
#define DQ_DAMAGE_BLUR_H

#include "damage/clipping/pileup.h"
#include "damage/intervals.h"

typedef struct DqBlur {
    int side;
    unsigned rate;
    uint64_t earliest; /* Position before which no label is changed. */

    DqHistogram histogram;
    size_t age;         /* Frames in the histogram. */
    size_t quiet;       /* Frames since one came near its top. */
    size_t next_search; /* When this many have. */
    float loudest;      /* The highest top, sinking slowly. */
    DqPileup pileup;    /* What the latest search found. */

    bool active;   /* `rail` is in force. */
    bool found;    /* A sample has lain on it. */
    bool presumed; /* Another side has proved it. */
    bool news;     /* It was proved during this call. */
    DqPileup rail;
    size_t overshoot;   /* Length of the run far above it that the latest frame ends. */
    size_t unconfirmed; /* Frames that have reached it since it last showed in the histogram. */
} DqBlur;

/* Examines the stream from `position` on. */
void dq_blur_init(DqBlur *blur, int side, unsigned rate, uint64_t position);

/* Call after the flat rails have been labelled. `opposite` follows the channel's other side. */
void dq_blur_examine(DqBlur *blur, const DqBlur *opposite, DqChannelView *view,
                     const DqRules *rules);

/* Takes a rail of the other side or of another channel as one here too, unless this side has its
 * own or has passed it. */
void dq_blur_presume(DqBlur *blur, DqChannelView *view, const DqRules *rules, const DqPileup *rail);

#endif
