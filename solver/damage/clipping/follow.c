/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "damage/clipping/follow.h"

#include "damage/clipping/marked.h"
#include "damage/scan.h"

#include <glib.h>

/* Audio that reaches the rail is marked unless it scores lower than most undamaged audio does. */
static const float AT_THE_RAIL_SCORE = -4.0F;
/* Peaks, as shares of a finding's level and of its peak. */
static const float FAR_BELOW = 0.5F, FAR_ABOVE = 1.25F;
/* Spreads, as shares of the level. Dither alone leaves less than the first. */
static const float NOISY_SPREAD = 0.002F;
static const float STRAY_SPREAD = 0.02F;
/* A wider spread frees more samples, so one window of stray marks may widen it only so far. */
static const float MOST_WIDENING = 2, LEAST_WIDENING = 0.01F;
static const double FILTER_SECONDS = 0.25; /* Between searches for a filter. */

/* How far one window moves an estimate. */
static float weight_of(const DqMarks *marks)
{
    return (float)marks->count / (float)(marks->count + DQ_MANY_MARKS);
}

static void move_rail(DqFinding *finding, int side, const DqMarks *marks)
{
    const float share = finding->clipped[side] ? weight_of(marks) : 1;
    finding->rails[side] += share * (marks->level - finding->rails[side]);
    finding->clipped[side] = true;
    if (marks->count < DQ_MANY_MARKS)
        return;
    const float lowest = finding->lowest[side];
    finding->lowest[side] = lowest > 0 ? MIN(lowest, marks->level) : marks->level;
    finding->highest[side] = MAX(finding->highest[side], marks->level);
}

/* Takes in a marked window that shows the overload. `most` are the marks of its main side. */
static void confirm(const DqClipContext *context, DqFinding *finding, const DqMarks *most,
                    float peak)
{
    if (most->count < DQ_FEW_MARKS)
        return;
    const bool first = finding->peak <= 0;
    const float weight = first ? 1 : weight_of(most);
    const float widest = first ? INFINITY : MOST_WIDENING * finding->spread + LEAST_WIDENING;
    peak = MAX(peak, most->level);
    finding->confirmed = MAX(finding->confirmed, context->window->end);
    finding->peak = MAX(peak, finding->peak + weight * (peak - finding->peak));
    finding->spread += weight * (fminf(dq_marks_scatter(most), widest) - finding->spread);
    finding->noisy = finding->spread > NOISY_SPREAD;
    for (int side = 0; side < DQ_SIDES; side++) {
        const DqMarks *marks = &context->window->marks[side];
        /* Stray marks are scattered more widely than those on a rail, or are few and elsewhere. */
        const float tolerance = 2 * most->spread + STRAY_SPREAD * most->level;
        const bool stray =
            marks->spread > tolerance ||
            (8 * marks->count < most->count && fabsf(marks->level - most->level) > tolerance);
        if (context->sought[side] && marks->count >= DQ_FEW_MARKS &&
            (finding->clipped[side] || !stray))
            move_rail(finding, side, marks);
    }
}

/* A filter reaches back as far as the history does, and the labels start again there. */
static void set_filter(const DqClipContext *context, DqFinding *finding, DqHighpass filter)
{
    finding->filter = filter;
    finding->start = finding->labelled = MAX(finding->start, dq_context_oldest(context));
    for (int side = 0; side < DQ_SIDES; side++)
        finding->lowest[side] = finding->highest[side] = 0;
}

DqFinding dq_follow_start(const DqClipContext *context, const DqFinding *current,
                          const DqFinding *likely, DqHighpass filter, float peak)
{
    DqFinding finding = {.overload = DQ_OVERLOAD_BLURRED};
    if (likely && dq_highpass_equal(likely->filter, filter))
        finding = *likely;
    finding.start = finding.labelled = current->start;
    finding.confirmed = finding.previewed = 0;
    finding.filter_sought = context->history->end;
    if (dq_highpass_order(filter) > 0)
        set_filter(context, &finding, filter);
    dq_context_score(context, filter, context->window->end);
    confirm(context, &finding, dq_context_mark(context, 0), peak);
    const bool has_rail = finding.clipped[DQ_UPPER] || finding.clipped[DQ_LOWER];
    return finding.confirmed > 0 && has_rail ? finding : *current;
}

static void revise_filter(const DqClipContext *context, DqFinding *finding)
{
    if ((double)finding->confirmed <=
        (double)finding->filter_sought + FILTER_SECONDS * context->rate)
        return;
    const DqHighpass filter = dq_context_seek_filter(context, finding->filter, finding->filter,
                                                     finding->filter_sought, finding->confirmed);
    finding->filter_sought = context->history->end;
    if (!dq_highpass_equal(filter, finding->filter))
        set_filter(context, finding, filter);
}

/* Whether flat rails alone explain the audio from `from` up to `end`, as after a cut to another
 * recording. */
static bool has_turned_flat(const DqClipContext *context, uint64_t from, uint64_t end)
{
    dq_context_score(context, (DqHighpass){0}, end);
    const DqMarks *marks = dq_context_mark(context, from);
    return marks->flat >= DQ_MANY_MARKS && 100 * marks->uneven < marks->flat;
}

/* Labels the audio up to `to`. Returns false if that is of another recording. */
static bool label_stretch(const DqClipContext *context, DqFinding *finding, uint64_t to,
                          uint64_t window_end)
{
    DqChannelView *view = context->view;
    const uint64_t from = finding->labelled;
    const bool unconfirmed = to > finding->confirmed;
    const float peak = dq_find_magnitude(view->channel.samples, dq_view_index(view, from),
                                         dq_view_index(view, to), 0);
    if (peak < FAR_BELOW * dq_finding_level(finding))
        return true;
    if (unconfirmed && context->on_flat_rail &&
        has_turned_flat(context, MAX(from, finding->confirmed), window_end))
        return false;

    const float score = dq_context_score(context, finding->filter, window_end);
    if (peak > FAR_ABOVE * finding->peak && score < DQ_EXPECTED_SCORE)
        return !unconfirmed;
    if (score < (dq_finding_explains(finding, peak) ? AT_THE_RAIL_SCORE : DQ_PROMISING_SCORE))
        return true;

    const DqMarks *marks = dq_context_mark(context, 0);
    if (score >= DQ_EXPECTED_SCORE)
        confirm(context, finding, marks, peak);
    for (int side = 0; side < DQ_SIDES; side++) {
        const float rail =
            finding->clipped[side] ? finding->rails[side] : dq_finding_level(finding);
        if (context->sought[side])
            dq_label_marked(context->window, view, context->params, side, rail, finding->spread,
                            from, to);
    }
    return true;
}

DqFinding dq_follow(const DqClipContext *context, DqFinding finding)
{
    const uint64_t end = context->history->end;
    /* The network is less sure near the ends of a window, so windows overlap. */
    const size_t margin = context->window->span / 8, reach = context->window->span - margin;
    revise_filter(context, &finding);
    finding.labelled = MAX(finding.labelled, context->view->origin);
    for (uint64_t window_end = 0;
         window_end < end && end > finding.labelled + MIN(reach, context->max_wait);) {
        window_end = MIN(finding.labelled + reach, end);
        const uint64_t next = window_end - MIN(margin, window_end - finding.labelled);
        const bool can_wait = window_end < end || context->max_wait > margin;
        if (!label_stretch(context, &finding, can_wait ? next : end, window_end))
            return (DqFinding){.start = finding.labelled, .previewed = finding.previewed};
        finding.labelled = next;
    }
    return finding;
}
