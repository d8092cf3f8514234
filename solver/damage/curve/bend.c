/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "damage/curve/bend.h"

#include <string.h>

/* As shares of the extreme. Saturation crowds all that it hides into the last few percent. */
static const double KNOTS[DQ_SIDE_KNOTS + 1] = {0, 0.25, 0.5, 0.68, 0.8, 0.89, 0.95, 0.98, 1};
/* The knot at which a soft curve's slope has risen, and by how much, in logarithms. */
static const int SHOULDER = 5;
static const double LEAST_RISE = 0.2;
/* A bend that expands one side as it squeezes the other mimics partials an octave apart. */
static const double GREATEST_FALL = 0.12;
static const double SLACK = 0.35;

/* Along this, the logarithm of the slope is nearly straight where a curve nears its ceiling. */
static double warp(double share)
{
    return -log(1.01 - share);
}

static double start_share(int outwards)
{
    const double root = 1 - (double)outwards / DQ_SIDE_PIECES;
    return 1 - root * root;
}

static DqKnotShare knots_at(int side, double share)
{
    int inner = 0;
    while (inner < DQ_SIDE_KNOTS - 1 && KNOTS[inner + 1] < share)
        inner++;
    const double from = warp(KNOTS[inner]), to = warp(KNOTS[inner + 1]);
    return (DqKnotShare){dq_bend_knot(side, inner), dq_bend_knot(side, inner + 1),
                         (warp(fmin(share, 1)) - from) / (to - from)};
}

DqKnotShare dq_bend_knots_of(int piece)
{
    const int outwards = piece % DQ_SIDE_PIECES;
    return knots_at(piece / DQ_SIDE_PIECES,
                    (start_share(outwards) + start_share(outwards + 1)) / 2);
}

static double log_slope_at(const DqBend *bend, DqKnotShare knots)
{
    return (1 - knots.outer_share) * bend->log_slopes[knots.inner] +
           knots.outer_share * bend->log_slopes[knots.outer];
}

float dq_bend_piece_start(const DqBend *bend, int piece)
{
    const int side = piece / DQ_SIDE_PIECES;
    return dq_side_sign(side) * bend->extremes[side] * (float)start_share(piece % DQ_SIDE_PIECES);
}

void dq_bend_join(const DqBend *bend, DqLine *lines)
{
    double base = 0;
    for (int piece = 0; piece < DQ_PIECES; piece++) {
        if (piece % DQ_SIDE_PIECES == 0)
            base = 0;
        else
            base += ((double)lines[piece - 1].slope - lines[piece].slope) *
                    dq_bend_piece_start(bend, piece);
        lines[piece].base = (float)base;
    }
}

void dq_bend_tabulate(DqBend *bend)
{
    for (int piece = 0; piece < DQ_PIECES; piece++) {
        bend->piece_log_slopes[piece] = (float)log_slope_at(bend, dq_bend_knots_of(piece));
        bend->lines[piece].slope = expf(bend->piece_log_slopes[piece]);
    }
    dq_bend_join(bend, bend->lines);
}

void dq_bend_straighten(DqBend *bend, const float *extremes)
{
    *bend = (DqBend){.extremes = {extremes[DQ_UPPER], extremes[DQ_LOWER]}};
    dq_bend_tabulate(bend);
}

void dq_bend_stretch(DqBend *bend, const float *extremes)
{
    double log_slopes[DQ_KNOTS];
    for (int side = 0; side < DQ_SIDES; side++) {
        const double ratio = (double)extremes[side] / bend->extremes[side];
        for (int knot = 0; knot <= DQ_SIDE_KNOTS; knot++)
            log_slopes[dq_bend_knot(side, knot)] =
                log_slope_at(bend, knots_at(side, ratio * KNOTS[knot]));
        bend->extremes[side] = extremes[side];
    }
    memcpy(bend->log_slopes, log_slopes, sizeof log_slopes);
    dq_bend_tabulate(bend);
}

bool dq_bend_is_soft(const DqBend *bend, double tolerance)
{
    bool rises = false;
    for (int side = 0; side < DQ_SIDES; side++) {
        double highest = 0;
        for (int knot = 1; knot < DQ_SIDE_KNOTS; knot++) {
            const double log_slope = bend->log_slopes[dq_bend_knot(side, knot)];
            /* Few samples lie beyond the shoulder, so the fit is looser there. */
            const double slack = tolerance * (knot > SHOULDER + 1 ? 2 * SLACK : SLACK);
            if (log_slope < highest - slack || log_slope > 2.5 * highest + slack)
                return false;
            highest = fmax(highest, log_slope);
        }
        const double shoulder = bend->log_slopes[dq_bend_knot(side, SHOULDER)];
        if (shoulder < -tolerance * GREATEST_FALL)
            return false;
        rises |= tolerance * shoulder > LEAST_RISE;
    }
    return rises;
}
