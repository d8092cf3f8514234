/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "damage/clipping/search.h"

#include "damage/clipping/follow.h"

#include <glib.h>
#include <math.h>

/* The budget, in windows. Half of what can be saved up is kept for new peaks. */
static const float WINDOWS_A_SECOND = 3.0F;
static const float MOST_SPENT = 12;
/* After so many windows with every mark on a flat rail, there is little to learn from audio that
 * meets those rails, and only one window of it in so many is shown. */
static const unsigned FLAT_WINDOWS = 2, FLAT_STRIDE = 8;
/* Peaks, as shares of that of the second before. */
static const float MUCH_QUIETER = 0.5F, LOUDER = 1.08F;
/* A noise gate leaves plateaus near zero, and a coarse grid on every crest of a few steps. */
static const float QUIETEST = 2e-3F, FEWEST_STEPS = 40;
static const float FULL_SCALE = 32767.0F / 32768;

/* What the decision's log odds gain where the audio is known to have a rail at this level, and how
 * far they may fall short for a suspicion. */
static const float EXPECTED_ODDS = 3, SUSPECTED_ODDS = 1;
/* The score that makes a few equal samples a flat rail, where nothing else suggests one. */
static const float FLAT_RAIL_SCORE = 3;
/* A stream that is over this soon is a drum hit or a sound effect, mostly clipped on purpose. */
static const double ONE_SHOT_SECONDS = 0.45;

/* The running mean of the scores of real clipping stays above this, even that of a clarinet. A
 * window has its full weight in it from this share of samples on the rails on. */
static const float SYNTHETIC_SCORE = -3.3F;
static const float HEAVY_SHARE = 0.007F;

enum {
    /* Beside flat rails the network sets up to this many marks too many, and one for as many. */
    STRAY_MARKS = 12
};

static bool is_one_shot(const DqClipContext *context)
{
    return (double)(context->history->end - context->history->first) <
           ONE_SHOT_SECONDS * context->rate;
}

/* The end of the window that is due to be shown, or 0. */
static uint64_t choose_window(DqSearch *search, const DqClipContext *context,
                              const DqFinding *current)
{
    const DqHistory *history = context->history;
    const DqChannelView *view = context->view;
    const float fresh_seconds = (float)(view->count - view->first_fresh) / (float)context->rate;
    search->spent = MAX(search->spent - WINDOWS_A_SECOND * fresh_seconds, 0);
    if (search->postponed && !is_one_shot(context)) {
        const uint64_t end = search->postponed;
        search->postponed = 0;
        return end;
    }

    const uint64_t oldest = dq_context_oldest(context), from = MAX(search->searched, oldest);
    const float peak = dq_history_peak(history, from, history->end);
    const float before = dq_history_peak(history, oldest, from);
    const bool unjudged = context->on_flat_rail && !search->judged;
    const float quietest = MAX(QUIETEST, FEWEST_STEPS * context->params->grid.step);
    if (peak < MAX(quietest, unjudged ? 0 : MUCH_QUIETER * before)) {
        search->searched = history->end;
        return 0;
    }
    const bool urgent = unjudged || search->eager || peak > LOUDER * before;
    const bool routine = (float)(history->end - from) * WINDOWS_A_SECOND >= (float)context->rate;
    const bool explained = current->overload == DQ_OVERLOAD_FLAT && current->confirmed > from &&
                           search->flat_windows >= FLAT_WINDOWS;
    if (explained && routine && !urgent && ++search->passed_over % FLAT_STRIDE != 0) {
        search->searched = history->end;
        return 0;
    }
    if (!view->last && search->spent >= (urgent ? MOST_SPENT : routine ? MOST_SPENT / 2 : 0))
        return 0;

    const uint64_t loudest = dq_history_loudest(history, from, 1) + history->block / 2;
    const size_t half = context->window->span / 2;
    const uint64_t centred = MAX(loudest + half, history->first + 2 * half);
    if (!routine && context->max_wait > 0 &&
        history->end < MIN(centred, loudest + context->max_wait))
        return 0;
    search->spent++;
    search->searched = MAX(MIN(centred, history->end) + half, history->end) - half;
    return MIN(centred, history->end);
}

/* Whether the flat rails are a synthesizer's. That holds for the whole finding, unless an earlier
 * window has said the opposite. */
static void judge_flat_rails(DqSearch *search, const DqWindow *window, DqFinding *finding)
{
    size_t on_rails = 0;
    for (int side = 0; side < DQ_SIDES; side++)
        on_rails +=
            finding->clipped[side] ? dq_window_count(window, side, finding->rails[side]) : 0;
    if (on_rails == 0)
        return;
    const float weight = MIN((float)on_rails / (HEAVY_SHARE * DQ_WINDOW), 1) / 2;
    search->flat_score += weight * (MIN(window->score, -2 * SYNTHETIC_SCORE) - search->flat_score);
    const bool synthetic =
        search->flat_score < SYNTHETIC_SCORE && window->score < DQ_PROMISING_SCORE;
    if (search->judged && synthetic != finding->synthetic)
        finding->start = MAX(finding->start + window->span, window->end) - window->span;
    finding->synthetic = synthetic;
    search->judged |= synthetic || window->score >= DQ_PROMISING_SCORE;
}

/* Whether flat rails explain the marks of the window. */
static bool marks_are_flat(const DqWindow *window, const DqFinding *current)
{
    const DqMarks *marks = window->marks;
    size_t flat = 0, uneven = 0;
    for (int side = 0; side < DQ_SIDES; side++)
        if (marks[side].flat >= DQ_FEW_MARKS) {
            flat += marks[side].flat;
            uneven += marks[side].uneven;
        }
    if (flat > 0)
        return uneven < STRAY_MARKS + flat / STRAY_MARKS;
    return current->overload == DQ_OVERLOAD_FLAT &&
           marks[DQ_UPPER].uneven + marks[DQ_LOWER].uneven < DQ_MANY_MARKS;
}

/* The samples on a flat rail may be too few, or too coarse, to prove it by themselves. */
static void suggest_flat_rails(DqSearch *search, const DqWindow *window, bool coarse)
{
    for (int side = 0; side < DQ_SIDES; side++) {
        const size_t count = dq_window_count(window, side, window->peaks[side]);
        if (window->marks[side].count > 0 && count >= DQ_FEW_MARKS &&
            (count < DQ_MANY_MARKS || coarse))
            search->flat_rails[side] = window->peaks[side];
    }
}

static bool reaches_full_scale(const DqWindow *window)
{
    return dq_window_count(window, DQ_UPPER, FULL_SCALE) + dq_window_count(window, DQ_LOWER, 1) >=
           DQ_FEW_MARKS;
}

/* Decides on the promising window that was just scored as it was heard. */
static DqFinding decide(DqSearch *search, const DqClipContext *context, DqFinding current,
                        const DqFinding *expected)
{
    const DqWindow *window = context->window;
    const uint64_t end = window->end;
    const float peak = MAX(window->peaks[DQ_UPPER], window->peaks[DQ_LOWER]);
    const DqFinding *likely = expected && dq_finding_explains(expected, peak) ? expected : NULL;
    const bool has_rail =
        likely || current.overload == DQ_OVERLOAD_FLAT || reaches_full_scale(window);
    const bool too_early = !has_rail && is_one_shot(context);

    dq_context_mark(context, 0);
    const size_t uneven = window->marks[DQ_UPPER].uneven + window->marks[DQ_LOWER].uneven;
    const bool flat = marks_are_flat(window, &current);
    search->flat_windows = flat ? search->flat_windows + (uneven == 0) : 0;
    if (flat) {
        search->eager = false;
        if (window->score >= (has_rail ? DQ_EXPECTED_SCORE : FLAT_RAIL_SCORE) && !too_early)
            suggest_flat_rails(search, window,
                               context->params->grid.quantizer != DQ_QUANTIZER_AUTO);
        return current;
    }

    const DqEvidence evidence =
        dq_evidence_gather(&search->tally, context, likely ? likely->filter : (DqHighpass){0});
    const float odds = dq_evidence_odds(&evidence);
    const bool proved =
        odds >= (has_rail ? -EXPECTED_ODDS : 0) && (has_rail || expected || !evidence.brief);
    if (proved && !too_early) {
        search->suspected = 0;
        search->tally.windows = 0;
        return dq_follow_start(context, &current, likely, evidence.filter, peak);
    }
    if (proved)
        search->postponed = end;
    const DqMarks *marks = &evidence.marks;
    if (odds >= -SUSPECTED_ODDS && marks->count >= DQ_FEW_MARKS) {
        const float below = CLAMP(2 * marks->spread, 0.08F * marks->level, marks->level / 2);
        search->suspected = MAX(search->suspected, marks->level - below);
    }
    return current;
}

DqFinding dq_search(DqSearch *search, const DqClipContext *context, DqFinding current,
                    const DqFinding *expected)
{
    const uint64_t end = choose_window(search, context, &current);
    if (end == 0)
        return current;
    search->eager = dq_context_score(context, (DqHighpass){0}, end) >= DQ_PROMISING_SCORE;
    dq_tally_add(&search->tally, context);
    if (current.overload == DQ_OVERLOAD_FLAT)
        judge_flat_rails(search, context->window, &current);
    return search->eager ? decide(search, context, current, expected) : current;
}
