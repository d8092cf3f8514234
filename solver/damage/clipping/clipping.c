/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "damage/clipping/clipping.h"

#include "damage/clipping/follow.h"
#include "damage/clipping/rails.h"
#include "damage/clipping/search.h"
#include "damage/clipping/stated.h"
#include "damage/preview.h"

#include <glib.h>
#include <math.h>
#include <string.h>

static const double LONGEST_WAIT_SECONDS = 0.2;

typedef struct Channel {
    DqRails rails[DQ_SIDES];
    DqHistory history;
    DqSearch search;
} Channel;

struct DqClipping {
    const DqSettings *settings;
    DqWindow window;
    DqHighpassSearch *highpass_search;
    Channel *channels;
};

DqClipping *dq_clipping_create(DqArena *arena, const DqSettings *settings)
{
    DqClipping *clipping = DQ_TAKE(arena, DqClipping, 1);
    if (!clipping)
        return NULL;
    clipping->settings = settings;
    dq_window_init(&clipping->window, arena, settings->rate);
    clipping->highpass_search = dq_highpass_search_create(arena, settings->rate);
    clipping->channels = DQ_TAKE(arena, Channel, settings->channels);
    for (unsigned c = 0; clipping->channels && c < settings->channels; c++)
        dq_history_init(&clipping->channels[c].history, arena, settings->rate);
    return clipping;
}

void dq_clipping_restart(DqClipping *clipping, unsigned channel, uint64_t position)
{
    Channel *state = &clipping->channels[channel];
    for (int side = 0; side < DQ_SIDES; side++)
        dq_rails_init(&state->rails[side], side, clipping->settings->rate, position);
    dq_history_restart(&state->history, position);
    state->search = (DqSearch){0};
}

/* The solver needs the look-ahead too, so no more than a quarter of it is spent on waiting.
 */
static size_t max_wait(const DqSettings *settings)
{
    if (settings->quality == DQ_QUALITY_LIVE)
        return 0;
    const double bound = settings->look_ahead_ms > 0 ? settings->look_ahead_ms / 4000 : INFINITY;
    return (size_t)(fmin(LONGEST_WAIT_SECONDS, bound) * settings->rate);
}

/* Takes in the samples that have been labelled on flat rails since the last call. */
static DqFinding note_flat_rails(Channel *state, const DqChannelView *view, DqFinding finding)
{
    const bool met = state->rails[DQ_UPPER].met || state->rails[DQ_LOWER].met;
    if (!met || finding.overload == DQ_OVERLOAD_BLURRED || finding.mid_side)
        return finding;
    if (finding.overload != DQ_OVERLOAD_FLAT) {
        state->search.judged = false;
        state->search.flat_score = 0;
        state->search.flat_windows = 0;
    }
    state->search.suspected = 0;
    finding.overload = DQ_OVERLOAD_FLAT;
    finding.confirmed = view->origin + view->count;
    for (int side = 0; side < DQ_SIDES; side++) {
        finding.clipped[side] = state->rails[side].found;
        finding.rails[side] = state->rails[side].latest;
    }
    finding.peak = MAX(fabsf(finding.rails[DQ_UPPER]), fabsf(finding.rails[DQ_LOWER]));
    return finding;
}

static void examine_flat_rails(DqRails *rails, DqChannelView *view, const DqLabelParams *params,
                               const DqFinding *expected)
{
    dq_rails_examine(rails, view, params);
    if (expected && expected->overload == DQ_OVERLOAD_FLAT && !expected->mid_side &&
        expected->clipped[rails->side])
        dq_rails_presume(rails, view, params, expected->rails[rails->side]);
    if (view->saturated[rails->side] > 0)
        dq_rails_note(rails, view->saturated[rails->side]);
}

static DqFinding ask_network(Channel *state, const DqClipContext *context, DqFinding current,
                             const DqFinding *expected, bool searches)
{
    DqSearch *search = &state->search;
    if (expected && expected->overload != DQ_OVERLOAD_BLURRED)
        expected = NULL;
    if (searches && current.overload != DQ_OVERLOAD_BLURRED)
        current = dq_search(search, context, current, expected);
    if (current.overload == DQ_OVERLOAD_BLURRED) {
        current = dq_follow(context, current);
        search->searched = MAX(current.start, current.labelled);
    }
    for (int side = 0; side < DQ_SIDES; side++) {
        if (context->sought[side] && search->flat_rails[side] > 0)
            dq_rails_presume(&state->rails[side], context->view, context->params,
                             search->flat_rails[side]);
        search->flat_rails[side] = 0;
    }
    return current;
}

DqFinding dq_clipping_examine(DqClipping *clipping, unsigned channel, DqChannelView *view,
                              const DqLabelParams *params, DqFinding current,
                              const DqFinding *expected)
{
    const DqSettings *settings = clipping->settings;
    Channel *state = &clipping->channels[channel];
    DqClipContext context = {
        .window = &clipping->window,
        .highpass_search = clipping->highpass_search,
        .history = &state->history,
        .view = view,
        .params = params,
        .rate = settings->rate,
        .max_wait = view->last ? 0 : max_wait(settings),
    };
    for (int side = 0; side < DQ_SIDES; side++) {
        context.sought[side] = dq_rail_is_sought(settings, side);
        if (context.sought[side])
            examine_flat_rails(&state->rails[side], view, params, expected);
        else
            dq_label_stated_rail(settings, params, view, side);
        context.on_flat_rail |= state->rails[side].met;
    }
    if (!context.sought[DQ_UPPER] && !context.sought[DQ_LOWER])
        return current;

    dq_history_add(&state->history, view->channel.samples + view->first_fresh,
                   view->count - view->first_fresh);
    const bool searches =
        !current.mid_side && (!settings->preview || settings->preview->saw_clipping);
    current =
        ask_network(state, &context, note_flat_rails(state, view, current), expected, searches);
    current = note_flat_rails(state, view, current);
    state->rails[DQ_UPPER].met = state->rails[DQ_LOWER].met = false;
    return current;
}

float dq_clipping_new_rail(const DqClipping *clipping, unsigned channel, int side)
{
    const DqRails *rails = &clipping->channels[channel].rails[side];
    return rails->news ? MAX(rails->latest, 0) : 0;
}

void dq_clipping_presume(DqClipping *clipping, unsigned channel, DqChannelView *view,
                         const DqLabelParams *params, float level)
{
    for (int side = 0; side < DQ_SIDES; side++)
        if (dq_rail_is_sought(clipping->settings, side))
            dq_rails_presume(&clipping->channels[channel].rails[side], view, params, level);
}

void dq_clipping_write_shifts(DqClipping *clipping, unsigned channel, DqChannelView *view,
                              DqHighpass filter, size_t first)
{
    const DqConstraint *held = &view->channel;
    const DqHistory *history = &clipping->channels[channel].history;
    dq_view_touch(view, first);
    if (dq_highpass_order(filter) == 0) {
        memset(held->shift + first, 0, (view->count - first) * sizeof(float));
        return;
    }
    first = MAX(first, dq_view_index(view, dq_history_back(history, DQ_HISTORY_BLOCKS)));
    dq_history_read(history, filter, view->origin + first, view->count - first,
                    held->shift + first);
    for (size_t i = first; i < view->count; i++)
        held->shift[i] -= isnan(held->samples[i]) ? 0 : held->samples[i];
}

float dq_clipping_suspected_level(const DqClipping *clipping, unsigned channel)
{
    return clipping->channels[channel].search.suspected;
}
