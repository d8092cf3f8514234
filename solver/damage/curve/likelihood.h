/* SPDX-License-Identifier: GPL-2.0-or-later */
/* How likely a frame is under a bend. The original's STFT coefficients are Gaussian, each with the
 * energy of its neighbours; distortion fills the valleys of the spectrum, which is unlikely. The
 * slope at each sample enters as the change of variables requires. */
#ifndef DQ_DAMAGE_CURVE_LIKELIHOOD_H
#define DQ_DAMAGE_CURVE_LIKELIHOOD_H

#include "arena.h"
#include "damage/curve/bend.h"

/* Scratch, which channels may share. */
typedef struct DqLikelihood DqLikelihood;

/* Sums over frames. */
typedef struct DqBendScore {
    double samples;
    double gain; /* Of log-likelihood over no bend, in nats. */
} DqBendScore;

/* Sums over frames, from which a better bend follows. With the slope at each knot multiplied by
 * 1 + d, the spectra's cost is at most gradient . d + d . curvature . d / 2 higher. */
typedef struct DqBendSums {
    DqBendScore score;
    double gradient[DQ_KNOTS];
    double curvature[DQ_KNOTS][DQ_KNOTS]; /* Its lower triangle. */
    double counts[DQ_PIECES];             /* What a nat of slope in each piece gains. */
} DqBendSums;

/* Check the arena, and clear the result either way. */
DqLikelihood *dq_likelihood_create(DqArena *arena, unsigned rate);

/* Accepts NULL. */
void dq_likelihood_clear(DqLikelihood *likelihood);

/* Of the frames below, which have no NaN and are not silent. */
size_t dq_likelihood_frame_length(const DqLikelihood *likelihood);

/* All zeros for a frame that can tell nothing. */
DqBendScore dq_likelihood_score(DqLikelihood *likelihood, const DqBend *bend, const float *frame);

/* Call before dq_likelihood_add(), and again whenever the bend is another. */
void dq_likelihood_prepare(DqLikelihood *likelihood, const DqBend *bend);

/* Returns about how much work that was; a frame with no lost samples takes 1. */
unsigned dq_likelihood_add(DqLikelihood *likelihood, const DqBend *bend, const float *frame,
                           DqBendSums *sums);

#endif
