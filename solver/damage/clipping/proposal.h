/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The cheap evidence for a rail that is not flat: the filter that makes the crests flattest, and
 * the envelope, level or moving, beneath which the samples then pile up most. */
#ifndef DQ_DAMAGE_CLIPPING_PROPOSAL_H
#define DQ_DAMAGE_CLIPPING_PROPOSAL_H

#include "damage/clipping/blur.h"
#include "damage/clipping/pileup.h"

/* From one review to the next; twice as many while the audio gives no cause. */
#define DQ_REVIEW_BLOCKS 22

/* What is known of a channel already. */
typedef struct DqKnown {
    const DqRecent *recent;
    DqHighpass filter;
    const DqBlur *blurs; /* One for each side. */
    bool sought[DQ_SIDES];
    float flat[DQ_SIDES]; /* A flat rail on which recent samples lie; else 0. */
    const DqGrid *grid;
    bool last; /* The audio ends here. */
} DqKnown;

typedef struct DqProposal {
    DqHighpass filter;
    bool moving;
    uint64_t from; /* Position of the envelopes' first sample. */
    DqEnvelope envelopes[DQ_SIDES];
    DqPileup piles[DQ_SIDES];
    float strength; /* Of both sides together. */
    float ratio;
} DqProposal;

/* What one proposal for a channel leaves to the next. Starts as zeros. */
typedef struct DqSearchHistory {
    uint64_t position; /* Of the last search for filters and moving rails. */
    bool promising;    /* There was a proposal. */
} DqSearchHistory;

/* Scratch memory for one proposal at a time. */
typedef struct DqProposer DqProposer;

DqProposer *dq_proposer_create(DqArena *arena, unsigned rate);

/* The best explanation of the recent audio, which holds until the next call; NULL if none is worth
 * a trial. */
const DqProposal *dq_propose(DqProposer *proposer, const DqKnown *known, DqSearchHistory *history);

/* It needs neither a filter nor a changing gain. */
bool dq_proposal_is_plain(const DqProposal *proposal);

/* It is plain, and its pile-up ends exactly where integers do. */
bool dq_proposal_is_at_full_scale(const DqProposal *proposal);

/* With a level of 0 if the side has no pile-up. */
DqBlurredRail dq_proposal_rail(const DqProposal *proposal, int side);

#endif
