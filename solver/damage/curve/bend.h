/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The inverse of a saturation curve, between the extremes that the samples reached. It passes
 * through zero with a slope of 1. The logarithm of its slope runs straight from knot to knot. */
#ifndef DQ_DAMAGE_CURVE_BEND_H
#define DQ_DAMAGE_CURVE_BEND_H

#include "damage/constraint.h"

#include <math.h>

enum {
    DQ_SIDE_KNOTS = 8,                /* Besides the one at zero. */
    DQ_KNOTS = 2 * DQ_SIDE_KNOTS + 1, /* From the lower extreme to the upper. */
    DQ_SIDE_PIECES = 128,             /* In each of which the slope is constant. */
    DQ_PIECES = 2 * DQ_SIDE_PIECES,   /* The upper side's outwards, then the lower's. */
    /* A curve may end in a hard rail, so a side's last 0.05% counts as having lost its values. */
    DQ_LOST_PIECES = 3,
};

/* A value is base + slope * sample. */
typedef struct DqLine {
    float base, slope;
} DqLine;

typedef struct DqBend {
    float extremes[DQ_SIDES]; /* As each side sees them; above 0. */
    double log_slopes[DQ_KNOTS];
    DqLine lines[DQ_PIECES];
    float piece_log_slopes[DQ_PIECES];
} DqBend;

/* Where a piece lies between two neighbouring knots. */
typedef struct DqKnotShare {
    int inner, outer;
    double outer_share;
} DqKnotShare;

DqKnotShare dq_bend_knots_of(int piece);

static inline int dq_bend_knot(int side, int outwards)
{
    return side == DQ_UPPER ? DQ_SIDE_KNOTS + outwards : DQ_SIDE_KNOTS - outwards;
}

/* Pieces narrow towards the extremes. The last also takes what lies beyond. Not for NaN. */
static inline int dq_bend_piece(const DqBend *bend, float sample)
{
    const int side = sample < 0;
    const float left = 1 - fabsf(sample) / bend->extremes[side];
    const int inwards = (int)(DQ_SIDE_PIECES * sqrtf(left > 0 ? left : 0));
    return side * DQ_SIDE_PIECES + (inwards < DQ_SIDE_PIECES ? DQ_SIDE_PIECES - 1 - inwards : 0);
}

static inline float dq_line_at(DqLine line, float sample)
{
    return line.base + line.slope * sample;
}

/* The sample at which a piece begins, coming from zero. */
float dq_bend_piece_start(const DqBend *bend, int piece);

/* Gives lines their bases, so that they join up and pass through zero. */
void dq_bend_join(const DqBend *bend, DqLine *lines);

/* Makes the lines from the knots. */
void dq_bend_tabulate(DqBend *bend);

void dq_bend_straighten(DqBend *bend, const float *extremes);

/* The same curve, as far as it is known, between other extremes. */
void dq_bend_stretch(DqBend *bend, const float *extremes);

/* Whether the slope rises towards an extreme, and towards neither falls or leaps. A hard rail that
 * was blurred or tilted makes a fit do both. `tolerance` is about 1; more forgives more. */
bool dq_bend_is_soft(const DqBend *bend, double tolerance);

#endif
