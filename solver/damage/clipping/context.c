/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "damage/clipping/context.h"

#include <glib.h>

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
    const DqMarks *marks = context->window->marks;
    dq_window_mark(context->window, context->view, from);
    return &marks[marks[DQ_LOWER].count > marks[DQ_UPPER].count ? DQ_LOWER : DQ_UPPER];
}

DqHighpass dq_context_seek_filter(const DqClipContext *context, DqHighpass known, DqHighpass likely,
                                  uint64_t from, uint64_t end)
{
    const DqHighpass found = dq_highpass_search(context->highpass_search, context->history,
                                                MAX(from, dq_context_oldest(context)), likely);
    if (dq_highpass_equal(found, known))
        return known;
    const float as_known = dq_context_score(context, known, end);
    return dq_context_score(context, found, end) > as_known - DQ_FILTER_BIAS ? found : known;
}
