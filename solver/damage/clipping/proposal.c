/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "damage/clipping/proposal.h"

#include "damage/clipping/corner.h"

#include <glib.h>
#include <math.h>

/* Filters and moving rails cost more to look for. While nothing points to them, a search is put off
 * to the next review if it will then still cover all the audio since the last. */
#define SEARCHED_BLOCKS (2 * DQ_REVIEW_BLOCKS + 4)
#define SEARCH_BLOCKS (SEARCHED_BLOCKS - DQ_REVIEW_BLOCKS)

/* Nothing is left to find at -60 dB, or this few steps from zero. */
static const float QUIETEST = 1e-3F;
static const float FEWEST_STEPS = 8;
static const float CONTAINER_STEP = 1.0F / 32768;
static const float FULL_SCALE_SLACK = 0.001F;

/* Strengths. A freer explanation fits undamaged audio better too. */
static const float WORTH_A_TRIAL = 1.2F;
static const float WORTH_A_SEARCH = 2.4F;
static const float WORTH_A_FREER_TRIAL = 4;
/* For the same reason, its pile-up must be this many times denser than a simpler one's. */
static const float MOVING_HANDICAP = 1.5F;
static const float FILTER_HANDICAP = 1.2F;

/* Beneath a flat rail the crests rise in any trial, so only a plain pile-up just there counts. */
static const DqPileup BENEATH_A_FLAT_RAIL = {.middle = 0.95F, .ratio = 1.9F, .strength = 6};

struct DqProposer {
    DqCornerSearch *search;
    float *straight[2]; /* The recent audio with the known filter undone, and with another. */
    uint8_t *explained;
    DqProposal best, next;
};

DqProposer *dq_proposer_create(DqArena *arena, unsigned rate)
{
    DqProposer *proposer = DQ_TAKE(arena, DqProposer, 1);
    if (!proposer)
        return NULL;
    const size_t length = DQ_RECENT_BLOCKS * dq_block_frames(rate);
    proposer->search = dq_corner_search_create(arena, rate);
    proposer->straight[0] = DQ_TAKE(arena, float, length);
    proposer->straight[1] = DQ_TAKE(arena, float, length);
    proposer->explained = DQ_TAKE(arena, uint8_t, length);
    return proposer;
}

bool dq_proposal_is_plain(const DqProposal *proposal)
{
    return !proposal->moving && dq_highpass_order(proposal->filter) == 0;
}

bool dq_proposal_is_at_full_scale(const DqProposal *proposal)
{
    for (int side = 0; side < DQ_SIDES; side++)
        if (proposal->piles[side].exact &&
            fabsf(proposal->envelopes[side].peak - 1) < FULL_SCALE_SLACK)
            return dq_proposal_is_plain(proposal);
    return false;
}

DqBlurredRail dq_proposal_rail(const DqProposal *proposal, int side)
{
    const DqPileup *pile = &proposal->piles[side];
    const float peak = proposal->envelopes[side].peak;
    if (pile->strength == 0)
        return (DqBlurredRail){0};
    return (DqBlurredRail){.moving = proposal->moving,
                           .noisy = !pile->exact,
                           .level = peak * pile->middle,
                           .spread = peak * pile->spread,
                           .threshold = peak * dq_pileup_threshold(pile),
                           .peak = peak};
}

static bool has_flat_rail(const DqKnown *known)
{
    return known->flat[DQ_UPPER] != 0 || known->flat[DQ_LOWER] != 0;
}

/* Marks the samples on flat rails, which would else pile up whatever is proposed. */
static void mark_explained(DqProposer *proposer, const DqKnown *known, uint64_t from, size_t count)
{
    float *heard = proposer->straight[0];
    dq_recent_read(known->recent, (DqHighpass){0}, from, count, heard);
    const float upper = known->flat[DQ_UPPER], lower = -known->flat[DQ_LOWER];
    uint8_t *restrict explained = proposer->explained;
    explained[0] = explained[count - 1] = true;
    for (size_t i = 1; i + 1 < count; i++)
        explained[i] = (heard[i] == upper) | (heard[i] == lower) | (heard[i] == heard[i - 1]) |
                       (heard[i] == heard[i + 1]);
}

static DqPileup find_pile(const DqKnown *known, const DqEnvelope *envelope,
                          const uint8_t *explained)
{
    const float step = MAX(dq_cell_width(known->grid, envelope->peak), CONTAINER_STEP);
    if (envelope->peak < MAX(QUIETEST, FEWEST_STEPS * step))
        return (DqPileup){0};
    if (!has_flat_rail(known))
        return dq_pileup_find(envelope, NULL, step);

    const DqPileup pile = dq_pileup_find(envelope, explained, step), least = BENEATH_A_FLAT_RAIL;
    const bool counts =
        pile.middle >= least.middle && pile.ratio >= least.ratio && pile.strength >= least.strength;
    return counts ? pile : (DqPileup){0};
}

static bool is_promising(const DqProposal *proposal)
{
    return proposal->strength >=
           (dq_proposal_is_plain(proposal) ? WORTH_A_TRIAL : WORTH_A_FREER_TRIAL);
}

/* Weighs one explanation of `straight`, and keeps it if it beats the best by `handicap`. */
static void consider(DqProposer *proposer, const DqKnown *known, const float *straight,
                     DqHighpass filter, bool moving, float handicap)
{
    const DqRecent *recent = known->recent;
    DqProposal *next = &proposer->next;
    next->filter = filter;
    next->moving = moving;
    next->from = dq_recent_back(recent, moving ? SEARCHED_BLOCKS : DQ_RECENT_BLOCKS);
    const size_t skipped = (size_t)(next->from - dq_recent_back(recent, DQ_RECENT_BLOCKS));

    float squares = 0, ratios = 0;
    for (int side = 0; side < DQ_SIDES; side++) {
        DqEnvelope *envelope = &next->envelopes[side];
        dq_envelope_trace(envelope, straight + skipped, (size_t)(recent->end - next->from),
                          recent->block, side, moving);
        const DqPileup pile = known->sought[side]
                                  ? find_pile(known, envelope, proposer->explained + skipped)
                                  : (DqPileup){0};
        next->piles[side] = pile;
        squares += pile.strength * pile.strength;
        ratios += pile.strength * pile.strength * pile.ratio;
    }
    next->strength = sqrtf(squares);
    next->ratio = squares > 0 ? ratios / squares : 0;
    if (is_promising(next) && next->ratio > handicap * proposer->best.ratio)
        proposer->best = *next;
}

static void search(DqProposer *proposer, const DqKnown *known, uint64_t from, size_t count)
{
    bool moves = false;
    for (int side = 0; side < DQ_SIDES; side++)
        moves |= known->blurs[side].active && known->blurs[side].rail.moving;
    /* A moving envelope gathers sharp crests better, but the end of the integers does not move. */
    if (moves || proposer->best.strength == 0 || !dq_proposal_is_at_full_scale(&proposer->best))
        consider(proposer, known, proposer->straight[0], known->filter, true,
                 moves ? 1 : MOVING_HANDICAP);

    const DqHighpass filter =
        dq_corner_search(proposer->search, known->recent,
                         dq_recent_back(known->recent, SEARCHED_BLOCKS), known->filter);
    if (dq_highpass_equal(filter, known->filter))
        return;
    dq_recent_read(known->recent, filter, from, count, proposer->straight[1]);
    consider(proposer, known, proposer->straight[1], filter, false, FILTER_HANDICAP);
    consider(proposer, known, proposer->straight[1], filter, true,
             proposer->best.moving ? FILTER_HANDICAP : MOVING_HANDICAP);
}

const DqProposal *dq_propose(DqProposer *proposer, const DqKnown *known, DqSearchHistory *history)
{
    const DqRecent *recent = known->recent;
    const uint64_t from = dq_recent_back(recent, DQ_RECENT_BLOCKS);
    const size_t count = (size_t)(recent->end - from);
    if (has_flat_rail(known))
        mark_explained(proposer, known, from, count);

    DqProposal *best = &proposer->best;
    best->strength = best->ratio = 0;
    best->moving = false;
    dq_recent_read(recent, known->filter, from, count, proposer->straight[0]);
    consider(proposer, known, proposer->straight[0], known->filter, false, 1);

    if (recent->end > MAX(history->position, recent->first) + SEARCH_BLOCKS * recent->block ||
        known->last || history->promising || known->blurs[DQ_UPPER].active ||
        known->blurs[DQ_LOWER].active || best->strength >= WORTH_A_SEARCH) {
        history->position = recent->end;
        search(proposer, known, from, count);
    }
    history->promising = best->strength > 0;
    return history->promising ? best : NULL;
}
