/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "damage/curve/fit.h"

#include "damage/curve/refine.h"

#include <glib.h>

enum {
    /* In the units of dq_likelihood_add(): while a bend is sought, and on average once it stands.
     */
    WORK_PER_CALL = 24,
    STEADY_WORK_PER_CALL = 4,
    MOST_OWED = 120,
    FEW_EXCERPTS = 32,
    MOST_PASSES = 10,
};

/* Quieter frames hardly touch the curve. */
static const float QUIETEST = 0.2F;
/* Extremes that grow by this call for a pass at once, and by the next for a new start. */
static const float WIDER = 1.01F, FAR_WIDER = 1.5F;
static const double SETTLED = 0.004;

double dq_bend_distance(const DqBend *one, const DqBend *other)
{
    double difference = 0, size = 0;
    for (int piece = 0; piece < DQ_PIECES; piece++) {
        const float sample = dq_bend_piece_start(one, piece);
        const double value = dq_line_at(one->lines[piece], sample);
        /* The steepest part is left to the solver, and would never settle. */
        const double weight = 1 / (double)one->lines[piece].slope;
        difference +=
            weight * pow(value - dq_line_at(other->lines[dq_bend_piece(other, sample)], sample), 2);
        size += weight * value * value;
    }
    return sqrt(difference / size);
}

static bool exceeds(const float *extremes, const float *others, float ratio)
{
    return extremes[DQ_UPPER] > ratio * others[DQ_UPPER] ||
           extremes[DQ_LOWER] > ratio * others[DQ_LOWER];
}

static bool start_pass(DqFit *fit, const DqExcerpts *excerpts)
{
    float extremes[DQ_SIDES];
    dq_excerpts_extremes(excerpts, extremes);
    const bool urgent = fit->used < FEW_EXCERPTS || exceeds(extremes, fit->bend.extremes, WIDER);
    if (fit->stale && (urgent || fit->owed == 0))
        fit->passes_left = MOST_PASSES;
    if (fit->passes_left == 0)
        return false;

    if (exceeds(extremes, fit->bend.extremes, FAR_WIDER))
        dq_bend_straighten(&fit->bend, extremes);
    else
        dq_bend_stretch(&fit->bend, extremes);
    fit->sums = (DqBendSums){0};
    fit->stale = false;
    fit->used = 0;
    return true;
}

static bool end_pass(DqFit *fit)
{
    fit->next = 0;
    fit->passes_left--;
    if (fit->sums.score.samples == 0)
        return false;
    const DqBend before = fit->bend;
    dq_bend_refine(&fit->bend, &fit->sums);
    fit->score = fit->sums.score;
    if (dq_bend_distance(&fit->bend, &before) < SETTLED)
        fit->passes_left = 0;
    return true;
}

bool dq_fit_advance(DqFit *fit, DqLikelihood *likelihood, const DqExcerpts *excerpts)
{
    fit->owed -= MIN(fit->owed, STEADY_WORK_PER_CALL);
    if (fit->next == 0 && !start_pass(fit, excerpts))
        return false;
    dq_likelihood_prepare(likelihood, &fit->bend);
    unsigned work = 0;
    for (; fit->next < DQ_EXCERPTS && work < WORK_PER_CALL; fit->next++) {
        const DqExcerpt *excerpt = &excerpts->kept[fit->next];
        /* One that came during this pass may lie beyond the bend. */
        if (exceeds(excerpt->extremes, fit->bend.extremes, QUIETEST) &&
            !exceeds(excerpt->extremes, fit->bend.extremes, 1)) {
            work += dq_likelihood_add(likelihood, &fit->bend, excerpt->samples, &fit->sums);
            fit->used++;
        }
    }
    fit->owed = MIN(fit->owed + work, MOST_OWED);
    return fit->next == DQ_EXCERPTS && end_pass(fit);
}
