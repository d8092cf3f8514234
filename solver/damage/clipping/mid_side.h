/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Finds flat rails in the mid and the side of two channels: clipping that came before they were
 * made left and right. */
#ifndef DQ_DAMAGE_CLIPPING_MID_SIDE_H
#define DQ_DAMAGE_CLIPPING_MID_SIDE_H

#include "damage/clipping/plateau.h"
#include "damage/finding.h"

enum {
    DQ_MID,  /* Half the sum of left and right. */
    DQ_SIDE, /* Half their difference. */
    DQ_PARTS,
};

/* One polarity of the mid or the side. Positions count frames of the stream. */
typedef struct DqPartRail {
    float ceiling; /* The highest recent level, with the evidence that it is a rail. */
    DqPlateaus plateaus;
    uint64_t touched;
    float rail; /* 0 if there is none. */
    uint64_t since;
} DqPartRail;

/* Starts as zeros, but for `examined`. */
typedef struct DqMidSide {
    DqPartRail rails[DQ_PARTS][DQ_SIDES];
    uint64_t examined;
    bool met;         /* In the latest call, samples were found on a rail. */
    size_t first_met; /* They lie from this held frame on. */
} DqMidSide;

/* `views` are those of left and right. */
void dq_mid_side_examine(DqMidSide *pair, const DqChannelView *views, unsigned rate);

/* Once a rail is met: the finding of either channel that follows from `current`. */
DqFinding dq_mid_side_finding(const DqMidSide *pair, DqFinding current, uint64_t position);

/* Once a rail is met: frees both channels in the direction in which the clipped part moves them. */
void dq_mid_side_label(const DqMidSide *pair, DqChannelView *views, const DqLabelParams *params);

/* Where only one part clipped, the other is known. Takes that out of the repairs of left and right,
 * which `held` has labelled at `index`. */
void dq_mid_side_tie(const DqConstraint *held, size_t index, float *left, float *right);

#endif
