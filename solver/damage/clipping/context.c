/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "damage/clipping/context.h"

#include <glib.h>

/* A filter that is really there brings the marks closer to one level, though it may then leave a
 * tone looking like a synthesizer's. Any other may lower the score by no more than this. */
static const float SCORE_NOISE = 0.5F;

uint64_t dq_context_oldest(const DqClipContext *context)
{
    return dq_history_back(context->history, DQ_HISTORY_BLOCKS);
}

float dq_context_score(const DqClipContext *context, DqHighpass filter, uint64_t end)
{
    dq_window_score(context->window, context->history, context->view, filter, end);
    return context->window->score;
}

const DqMarks *dq_context_mark(const DqClipContext *context, uint64_t from)
{
    dq_window_mark(context->window, context->view, from);
    return &context->window->marks[dq_window_main_side(context->window)];
}

DqHighpass dq_context_seek_filter(const DqClipContext *context, DqHighpass known, DqHighpass likely,
                                  uint64_t from, uint64_t end)
{
    const DqHighpass found = dq_highpass_search(context->highpass_search, context->history,
                                                MAX(from, dq_context_oldest(context)), likely);
    if (dq_highpass_equal(found, known))
        return known;
    const float known_score = dq_context_score(context, known, end);
    const DqMarks before = *dq_context_mark(context, 0);
    const float score = dq_context_score(context, found, end);
    const DqMarks *after = dq_context_mark(context, 0);
    /* Marks that vanish have not come closer. */
    const bool closer = after->count >= MIN(before.count, DQ_MANY_MARKS) &&
                        dq_marks_scatter(after) < dq_marks_scatter(&before);
    const float tolerance = closer ? DQ_FILTER_BIAS : SCORE_NOISE;
    return score > known_score - tolerance ? found : known;
}
