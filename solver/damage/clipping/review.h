/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Decides, a few times a second, whether a channel has a rail that is not flat. Cheap evidence
 * proposes one, and the witness decides, for every kind alike. */
#ifndef DQ_DAMAGE_CLIPPING_REVIEW_H
#define DQ_DAMAGE_CLIPPING_REVIEW_H

#include "damage/clipping/proposal.h"
#include "damage/clipping/witness.h"

/* Scratch memory for one review at a time. */
typedef struct DqReviewer {
    unsigned rate;
    DqProposer *proposer;
    DqWitness *witness;
} DqReviewer;

/* Check the arena. Clear it before the arena is freed, even if that has failed. */
void dq_reviewer_init(DqReviewer *reviewer, DqArena *arena, unsigned rate);
void dq_reviewer_clear(DqReviewer *reviewer);

/* What earlier reviews of a channel leave to the next. Starts as zeros, but for `reviewed`. */
typedef struct DqReviewHistory {
    DqBlurredRail rails[DQ_SIDES]; /* Last tried. */
    DqTestimony testimonies[DQ_SIDES];
    uint64_t tried;    /* Position up to which audio has been tried. */
    uint64_t reviewed; /* The same for any review. */
    DqSearchHistory search;
} DqReviewHistory;

typedef struct DqVerdict {
    DqBlurredRail rails[DQ_SIDES]; /* Proved, or still there; else with a level of 0. */
    DqHighpass filter;             /* That came after them. */
    float suspected;               /* The threshold of a rail that fell short of proof; else 0. */
} DqVerdict;

/* Call with every label. Most calls find no review due, and return nothing. */
DqVerdict dq_review(DqReviewer *reviewer, const DqKnown *known, DqReviewHistory *history);

#endif
