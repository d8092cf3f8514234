/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The numbers were set on the working recordings that docs/benchmarks.md names. */
#include "damage/clipping/review.h"

#include <glib.h>
#include <math.h>

/* A new peak this much higher is cause for a review. */
static const float LOUDER = 1.05F;

/* A side is worth a trial from this strength on. */
static const float LEAST_STRENGTH = 0.6F;
/* A trial frees the samples down to this far below the pile's middle, or this many spreads. */
static const float TRIAL_DEPTH = 0.04F;
static const float TRIAL_SPREADS = 1.2F;
/* A side whose peak is this near the other's would have the same rail, so it testifies too. */
static const float SYMMETRY = 0.06F;
/* The weight that testimony keeps in the next trial of the same rail. */
static const float REMEMBERED = 0.75F;

/* The blunt crests of some tones rise this far in every trial. */
static const float NATURAL_RISE = 0.015F;
/* More than this proves no more. */
static const float MOST_RISE = 0.2F;
static const float MOST_CERTAINTY = 6;

/* In the units of weigh(). An exact ceiling at full scale is where integers end, and one elsewhere
 * may be a limiter's; a filter and a changing gain have many ways to fit by chance. */
static const float FULL_SCALE_PROOF = 0.04F;
static const float PLAIN_PROOF = 2.4F;
static const float CAPPED_PROOF = 5;
static const float FREER_PROOF = 7;
/* No waveform piles up this densely by itself, so a few crests then suffice. */
static const float UNNATURAL_RATIO = 8;
static const float MOST_DENSITY = 3;
/* A blunt waveform rises by less than its pile is deep. Far more than that is as good as density.
 */
static const float UNNATURAL_SHARPNESS = 0.6F;
static const float MOST_SHARPNESS = 5;
static const float THINNEST_PILE = 0.025F; /* A limiter's is as thin as one likes. */
static const float SUSPICION = 0.33F;      /* As a share of proof. */
/* With less than this share of the other side's evidence, a side's own pile-up is not trusted. */
static const float OWN_SHARE = 0.15F;

/* A stream that is over this soon is a drum hit or a sound effect, mostly clipped on purpose. */
static const double ONE_SHOT_SECONDS = 0.45;

void dq_reviewer_init(DqReviewer *reviewer, DqArena *arena, unsigned rate)
{
    reviewer->rate = rate;
    reviewer->witness = dq_witness_create(arena, rate);
    reviewer->proposer = dq_proposer_create(arena, rate);
}

void dq_reviewer_clear(DqReviewer *reviewer)
{
    dq_witness_clear(reviewer->witness);
}

static float trial_threshold(const DqProposal *proposal, const DqKnown *known, int side)
{
    const DqPileup *pile = &proposal->piles[side];
    float scale = 1;
    if (pile->strength == 0 && known->sought[side] && !proposal->moving) {
        pile = &proposal->piles[1 - side];
        scale = proposal->envelopes[1 - side].peak / proposal->envelopes[side].peak;
    }
    if (pile->strength == 0 || fabsf(scale - 1) > SYMMETRY)
        return INFINITY;
    return scale * (pile->middle - MAX(TRIAL_DEPTH, TRIAL_SPREADS * pile->spread));
}

/* Adds what the witness says of the loudest audio that it has not tried yet. */
static void hold_trial(DqWitness *witness, const DqProposal *proposal, const DqKnown *known,
                       DqReviewHistory *history)
{
    const DqRecent *recent = known->recent;
    const float thresholds[DQ_SIDES] = {trial_threshold(proposal, known, DQ_UPPER),
                                        trial_threshold(proposal, known, DQ_LOWER)};
    const uint64_t loudest =
        dq_recent_loudest(recent, MAX(history->tried, proposal->from), DQ_TRIAL_BLOCKS);
    const uint64_t start = MIN(loudest, dq_recent_back(recent, DQ_TRIAL_BLOCKS));
    DqTestimony testimonies[DQ_SIDES];
    dq_witness_try(witness, proposal->envelopes, (size_t)(start - proposal->from), thresholds,
                   testimonies);

    const bool lately = history->tried > dq_recent_back(recent, DQ_RECENT_BLOCKS);
    history->tried = recent->end;
    for (int side = 0; side < DQ_SIDES; side++) {
        const DqBlurredRail rail = dq_proposal_rail(proposal, side);
        const bool same = lately && dq_blurred_rails_agree(&rail, &history->rails[side]);
        history->testimonies[side] =
            dq_testimony_sum(history->testimonies[side], same ? REMEMBERED : 0, testimonies[side]);
        history->rails[side] = rail;
    }
}

static float net_rise(const DqTestimony *testimony)
{
    return CLAMP(testimony->sample_rises / MAX(testimony->samples, 1) - NATURAL_RISE, 0, MOST_RISE);
}

/* Grows with the pile-up, with how far the samples rose, and with how well the crests agree. */
static float weigh(float strength, const DqTestimony *testimony)
{
    const float doubt = sqrtf(testimony->squares + NATURAL_RISE * NATURAL_RISE / 2);
    const float certainty = CLAMP(testimony->rises / doubt, 0, MOST_CERTAINTY);
    return powf(strength, 0.75F) * net_rise(testimony) * certainty * certainty;
}

static float needed_proof(const DqProposal *proposal, float rise)
{
    const DqPileup *upper = &proposal->piles[DQ_UPPER], *lower = &proposal->piles[DQ_LOWER];
    if (!dq_proposal_is_plain(proposal))
        return FREER_PROOF;
    if (dq_proposal_is_at_full_scale(proposal))
        return FULL_SCALE_PROOF;
    if (upper->capped || lower->capped)
        return CAPPED_PROOF;
    const DqPileup *pile = upper->strength > lower->strength ? upper : lower;
    const float sharpness = rise / MAX(1 - pile->middle + pile->spread, THINNEST_PILE);
    return PLAIN_PROOF / CLAMP(sharpness / UNNATURAL_SHARPNESS, 1, MOST_SHARPNESS);
}

/* 1 is proof. */
static float total_evidence(const DqProposal *proposal, const DqTestimony *testimonies)
{
    const DqTestimony both = dq_testimony_sum(testimonies[DQ_UPPER], 1, testimonies[DQ_LOWER]);
    const float proof = needed_proof(proposal, net_rise(&both));
    const float density = CLAMP(proposal->ratio / UNNATURAL_RATIO, 1, MOST_DENSITY);
    return density * density * weigh(proposal->strength, &both) / proof;
}

static bool is_due(const DqKnown *known, const DqReviewHistory *history)
{
    const DqRecent *recent = known->recent;
    const uint64_t waited = recent->end - history->reviewed,
                   period = DQ_REVIEW_BLOCKS * recent->block;
    if (waited < period)
        return known->last && waited > 0;
    const uint64_t oldest = dq_recent_back(recent, DQ_RECENT_BLOCKS);
    const uint64_t fresh = MAX(history->reviewed, oldest);
    const bool louder =
        dq_recent_peak(recent, fresh, recent->end) > LOUDER * dq_recent_peak(recent, oldest, fresh);
    const uint64_t unsearched = recent->end - MAX(history->search.position, recent->first);
    return known->last || history->search.promising || louder || unsearched >= 2 * period;
}

DqVerdict dq_review(DqReviewer *reviewer, const DqKnown *known, DqReviewHistory *history)
{
    if (!is_due(known, history))
        return (DqVerdict){0};
    const DqProposal *proposal = dq_propose(reviewer->proposer, known, &history->search);
    history->reviewed = known->recent->end;
    if (!proposal)
        return (DqVerdict){0};

    DqVerdict verdict = {.filter = proposal->filter};
    bool open = false;
    for (int side = 0; side < DQ_SIDES; side++) {
        const DqBlurredRail rail = dq_proposal_rail(proposal, side);
        const DqBlur *blur = &known->blurs[side];
        if (blur->active && dq_highpass_equal(proposal->filter, known->filter) &&
            dq_blurred_rails_agree(&rail, &blur->rail))
            verdict.rails[side] = rail;
        else
            open |= proposal->piles[side].strength >= LEAST_STRENGTH;
    }
    if (!open)
        return verdict;

    hold_trial(reviewer->witness, proposal, known, history);
    const float evidence = total_evidence(proposal, history->testimonies);
    const double seconds = (double)(known->recent->end - known->recent->first) / reviewer->rate;
    const bool proved =
        evidence >= 1 && (dq_proposal_is_at_full_scale(proposal) || seconds >= ONE_SHOT_SECONDS);
    for (int side = 0; side < DQ_SIDES; side++) {
        const float own = weigh(proposal->piles[side].strength, &history->testimonies[side]);
        const float other =
            weigh(proposal->piles[1 - side].strength, &history->testimonies[1 - side]);
        if (own <= OWN_SHARE * other)
            continue;
        const DqBlurredRail rail = dq_proposal_rail(proposal, side);
        if (proved)
            verdict.rails[side] = rail;
        else if (evidence >= SUSPICION && known->flat[side] == 0)
            verdict.suspected = MAX(verdict.suspected, rail.threshold);
    }
    return verdict;
}
