/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What speaks for and against a blurred rail in one window. The decision is a weighted sum of these
 * terms, and its weights are fitted: see weights.h. */
#ifndef DQ_DAMAGE_CLIPPING_EVIDENCE_H
#define DQ_DAMAGE_CLIPPING_EVIDENCE_H

#include "damage/clipping/context.h"

enum {
    DQ_TERM_SCORE,   /* The network's. */
    DQ_TERM_MARKED,  /* How much audio it has lately marked. */
    DQ_TERM_SCATTER, /* Of the marked samples' levels. Clipping leaves them on one. */
    DQ_TERM_DEPTH,   /* How far the flanks point above the marks. A limiter's are shallow. */
    DQ_TERM_FILTER,  /* Whether undoing a high-pass filter makes the crests clearly flatter. */
    DQ_TERM_WINDOWS, /* How many were lately searched. Among many, some score well by chance. */
    DQ_TERM_CONSTANT,
    DQ_TERMS
};

typedef struct DqEvidence {
    float terms[DQ_TERMS];
    /* Effects and mixes often have a few crests that were cut off, and they do no harm. So this
     * little is repaired only where something else shows a rail. */
    bool brief;
    DqMarks marks;     /* As the audio was heard. */
    DqHighpass filter; /* That seems to have come after the clipping. */
} DqEvidence;

/* Fading sums over the windows that were searched. Starts as zeros. */
typedef struct DqTally {
    uint64_t end; /* Of the latest window, */
    float fresh;  /* and the share of it that no earlier one had. */
    float windows;
    float marked_ms;
} DqTally;

/* Counts the window that was just scored. */
void dq_tally_add(DqTally *tally, const DqClipContext *context);

/* For that window, once it is marked. `likely` is the filter to try first. Afterwards the window
 * may be marked with another filter. */
DqEvidence dq_evidence_gather(DqTally *tally, const DqClipContext *context, DqHighpass likely);

/* The log odds that a repair is called for. */
float dq_evidence_odds(const DqEvidence *evidence);

#endif
