/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "damage/curve/refine.h"

#include <glib.h>

enum {
    NEWTON_STEPS = 6
};

/* In nats a sample, for a second difference of 1 between the logarithms of slopes. The slope at
 * zero sets the level of all the audio, and quiet samples pile up there, so it is held tighter. */
static const double STIFFNESS = 5e-4;
static const double CENTRAL_STIFFNESS = 2e-2;
static const double FEW_SAMPLES = 8000; /* On fewer, the bend is stiffer still. */
/* Covers the rounding of the curvature, as a share of its diagonal. */
static const double RIDGE = 2e-6;
static const double LARGEST_FALL = 0.7;
static const double LEAST_LOG_SLOPE = -4, GREATEST_LOG_SLOPE = 6;

/* For the factors by which the slopes at the knots change. */
typedef struct Newton {
    double gradient[DQ_KNOTS];
    double hessian[DQ_KNOTS][DQ_KNOTS];
} Newton;

static void add_spectra(Newton *newton, const DqBendSums *sums, const double *factors)
{
    for (int row = 0; row < DQ_KNOTS; row++) {
        newton->gradient[row] += sums->gradient[row];
        for (int column = 0; column < DQ_KNOTS; column++) {
            const double curvature = sums->curvature[MAX(row, column)][MIN(row, column)];
            newton->gradient[row] += curvature * (factors[column] - 1);
            newton->hessian[row][column] += curvature * (row == column ? 1 + RIDGE : 1);
        }
    }
}

/* A term that depends on one sum of `count` factors, with these derivatives. */
static void add_term(Newton *newton, const int *knots, const double *weights, int count,
                     double first, double second)
{
    for (int i = 0; i < count; i++) {
        newton->gradient[knots[i]] += first * weights[i];
        for (int j = 0; j < count; j++)
            newton->hessian[knots[i]][knots[j]] += second * weights[i] * weights[j];
    }
}

static void add_slopes(Newton *newton, const DqBendSums *sums, const DqKnotShare *pieces,
                       const double *factors)
{
    for (int piece = 0; piece < DQ_PIECES; piece++) {
        const int knots[] = {pieces[piece].inner, pieces[piece].outer};
        const double shares[] = {1 - pieces[piece].outer_share, pieces[piece].outer_share};
        const double factor = shares[0] * factors[knots[0]] + shares[1] * factors[knots[1]];
        const double count = sums->counts[piece];
        add_term(newton, knots, shares, 2, -count / factor, count / (factor * factor));
    }
}

static void add_stiffness(Newton *newton, const DqBend *bend, double samples, const double *factors)
{
    for (int middle = 1; middle < DQ_KNOTS - 1; middle++) {
        const int knots[] = {middle - 1, middle, middle + 1};
        double weights[] = {1, -2, 1}, kink = 0;
        for (int i = 0; i < 3; i++) {
            kink += weights[i] * (bend->log_slopes[knots[i]] + log(factors[knots[i]]));
            weights[i] /= factors[knots[i]];
        }
        const bool central = ABS(middle - DQ_SIDE_KNOTS) <= 1;
        const double stiffness =
            (samples + FEW_SAMPLES) * (central ? CENTRAL_STIFFNESS : STIFFNESS);
        add_term(newton, knots, weights, 3, stiffness * kink, stiffness);
    }
}

/* By elimination, which a positive definite matrix allows without pivoting. Leaves the step to
 * subtract in the gradient. */
static bool solve(Newton *newton)
{
    for (int pivot = 0; pivot < DQ_KNOTS; pivot++) {
        if (!(newton->hessian[pivot][pivot] > 0))
            return false;
        for (int row = 0; row < DQ_KNOTS; row++) {
            if (row == pivot)
                continue;
            const double ratio = newton->hessian[row][pivot] / newton->hessian[pivot][pivot];
            for (int column = pivot; column < DQ_KNOTS; column++)
                newton->hessian[row][column] -= ratio * newton->hessian[pivot][column];
            newton->gradient[row] -= ratio * newton->gradient[pivot];
        }
    }
    bool finite = true;
    for (int knot = 0; knot < DQ_KNOTS; knot++) {
        newton->gradient[knot] /= newton->hessian[knot][knot];
        finite &= isfinite(newton->gradient[knot]) != 0;
    }
    return finite;
}

void dq_bend_refine(DqBend *bend, const DqBendSums *sums)
{
    DqKnotShare pieces[DQ_PIECES];
    for (int piece = 0; piece < DQ_PIECES; piece++)
        pieces[piece] = dq_bend_knots_of(piece);
    double factors[DQ_KNOTS];
    for (int knot = 0; knot < DQ_KNOTS; knot++)
        factors[knot] = 1;

    for (int step = 0; step < NEWTON_STEPS; step++) {
        Newton newton = {0};
        add_spectra(&newton, sums, factors);
        add_slopes(&newton, sums, pieces, factors);
        add_stiffness(&newton, bend, sums->score.samples, factors);
        if (!solve(&newton))
            break;
        double fall = LARGEST_FALL;
        for (int knot = 0; knot < DQ_KNOTS; knot++)
            fall = fmax(fall, newton.gradient[knot] / factors[knot]);
        for (int knot = 0; knot < DQ_KNOTS; knot++)
            factors[knot] -= newton.gradient[knot] * LARGEST_FALL / fall;
    }

    for (int knot = 0; knot < DQ_KNOTS; knot++) {
        const double moved = bend->log_slopes[knot] + log(factors[knot] / factors[DQ_SIDE_KNOTS]);
        bend->log_slopes[knot] = CLAMP(moved, LEAST_LOG_SLOPE, GREATEST_LOG_SLOPE);
    }
    dq_bend_tabulate(bend);
}
