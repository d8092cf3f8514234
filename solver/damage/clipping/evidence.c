/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "damage/clipping/evidence.h"

#include "damage/clipping/weights.h"
#include "damage/products.h"

#include <glib.h>

/* About a phrase, and about a movement of a song. */
static const float MARKS_FADE_SECONDS = 1.5F, WINDOWS_FADE_SECONDS = 60;
/* A crest that was cut is audible however short it is, so each counts this much longer. */
static const float CREST_MS = 0.25F;
static const float BRIEF_MS = 3.5F;

/* Each term is bounded to the range in which it tells overloads from other audio. */
static const float CODEC_SCATTER = 0.04F, MOST_SCATTER = 0.4F;
static const float LEAST_DEPTH = 0.03F, MOST_DEPTH = 0.5F;
static const float LEAST_MARKED_MS = 0.25F;
static const float FEW_WINDOWS = 8;

void dq_tally_add(DqTally *tally, const DqClipContext *context)
{
    const DqWindow *window = context->window;
    const float frames = (float)(window->end - MIN(tally->end, window->end));
    const float seconds = frames / (float)context->rate;
    tally->end = MAX(tally->end, window->end);
    tally->fresh = MIN(frames / (float)window->span, 1);
    tally->windows = tally->windows * expf(-seconds / WINDOWS_FADE_SECONDS) + tally->fresh;
    tally->marked_ms *= expf(-seconds / MARKS_FADE_SECONDS);
}

/* Marks presume an overload, so they count by the chance that there is one. */
static void add_marks(DqTally *tally, const DqClipContext *context, float score)
{
    const DqWindow *window = context->window;
    float ms = 0;
    for (int side = 0; side < DQ_SIDES; side++)
        ms += 1000 * (float)(window->marks[side].count * window->stride) / (float)context->rate +
              CREST_MS * (float)window->marks[side].crests;
    const float likely_ms = ms / (1 + expf(-score));
    tally->marked_ms = MAX(tally->marked_ms + tally->fresh * likely_ms, likely_ms);
}

DqEvidence dq_evidence_gather(DqTally *tally, const DqClipContext *context, DqHighpass likely)
{
    const DqWindow *window = context->window;
    const int side = dq_window_main_side(window);
    const float depth = dq_window_depth(window, side);
    float score = window->score;
    DqEvidence evidence = {.marks = window->marks[side]};

    const uint64_t end = window->end, start = end - MIN(end, window->span);
    evidence.filter = dq_context_seek_filter(context, (DqHighpass){0}, likely, start, end);
    DqMarks straight = evidence.marks;
    if (dq_highpass_order(evidence.filter) > 0) {
        score = MAX(score, window->score - DQ_FILTER_BIAS);
        straight = window->marks[dq_window_main_side(window)];
    }
    add_marks(tally, context, score);

    evidence.terms[DQ_TERM_SCORE] = score;
    evidence.terms[DQ_TERM_MARKED] = log2f(LEAST_MARKED_MS + tally->marked_ms);
    evidence.terms[DQ_TERM_SCATTER] =
        CLAMP(dq_marks_scatter(&straight), CODEC_SCATTER, MOST_SCATTER);
    evidence.terms[DQ_TERM_DEPTH] = log2f(CLAMP(depth, LEAST_DEPTH, MOST_DEPTH));
    evidence.terms[DQ_TERM_FILTER] = dq_highpass_order(evidence.filter) > 0 ? 1 : 0;
    evidence.terms[DQ_TERM_WINDOWS] = log2f(1 + tally->windows / FEW_WINDOWS);
    evidence.terms[DQ_TERM_CONSTANT] = 1;
    evidence.brief = tally->marked_ms < BRIEF_MS;
    return evidence;
}

float dq_evidence_odds(const DqEvidence *evidence)
{
    return dq_dot(evidence->terms, dq_decision_weights, DQ_TERMS);
}
