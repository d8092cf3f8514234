/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One channel during one call of the detector, and the questions that search.c and follow.c both
 * put to the network about it. Positions count frames of the stream. */
#ifndef DQ_DAMAGE_CLIPPING_CONTEXT_H
#define DQ_DAMAGE_CLIPPING_CONTEXT_H

#include "damage/clipping/highpass_search.h"
#include "damage/clipping/window.h"
#include "damage/finding.h"

/* Scores that both go by. */
#define DQ_PROMISING_SCORE (-1.0F) /* Most undamaged audio stays below it. */
#define DQ_EXPECTED_SCORE 1.0F     /* Enough where the audio has clipped at this level before. */
/* Undoing a filter that was chosen for flatness can raise a score by this much. */
#define DQ_FILTER_BIAS 3.0F

enum {
    DQ_FEW_MARKS = 3,
    DQ_MANY_MARKS = 40, /* They give a level to a few percent. */
};

typedef struct DqClipContext {
    DqWindow *window;
    DqHighpassSearch *highpass_search;
    const DqHistory *history;
    DqChannelView *view;
    const DqLabelParams *params;
    unsigned rate;
    size_t max_wait; /* Frames for which audio may wait for its window. */
    bool sought[DQ_SIDES];
    bool on_flat_rail; /* A fresh sample lies on one. */
} DqClipContext;

/* The oldest position that can be read with a filter undone. */
uint64_t dq_context_oldest(const DqClipContext *context);

/* Shows the network the window that ends at `end`, with `filter` undone. */
float dq_context_score(const DqClipContext *context, DqHighpass filter, uint64_t end);

/* Has it mark that window. Returns the marks from `from` on, of the side that has more. */
const DqMarks *dq_context_mark(const DqClipContext *context, uint64_t from);

/* The filter that makes the crests from `from` on flattest, which is `likely` unless another does
 * clearly better. If that is not `known`, the window that ends at `end` is left marked with it; and
 * if it then looks clearly less clipped, the result is `known` after all. */
DqHighpass dq_context_seek_filter(const DqClipContext *context, DqHighpass known, DqHighpass likely,
                                  uint64_t from, uint64_t end);

#endif
