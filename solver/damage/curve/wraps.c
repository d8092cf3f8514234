/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "damage/curve/wraps.h"

#include "damage/curve/jumps.h"
#include "damage/products.h"

#include <glib.h>

enum {
    ORDER = DQ_PREDICTOR_ORDER,
    SHORTEST_PASSAGE = 8,
    /* Noise and synthesizers jump all the time. After a few failed trials, they get one only every
     * so many calls. */
    TRIALS_IN_A_ROW = 6,
    SHORTEST_REST = 12,
    LONGEST_REST = 768,
    CALLS_TO_FORGIVE = 240,
    /* So many samples on the very edge are no chance: before a proof, and after one. */
    FLAT_SAMPLES = 4,
    FLAT_SAMPLES_ONCE_PROVED = 12,
    /* Counted from the latest wrap: no rails are sought, and weak evidence is enough. */
    STEPS_IN_FORCE = 24,
    STEPS_EXPECTED = 480,
};

static const double STEP_SECONDS = 0.0214;
/* A jump across this share of the range is worth a trial, and one of half as much a search. */
static const float SUSPECT_JUMP = 0.7F;
/* Bright audio makes such jumps too, but predictably. */
static const float SUSPECT_SURPRISE = 0.6F;
static const float LEAST_SPAN = 1e-4F;
/* Where only one side wraps, the other may reach further. */
static const float MOST_LOPSIDED = 2;
static const float LOUDER = 1.2F;
/* In nats. One wrapped crest in smooth audio gives about 70. */
static const double PROOF = 25;
static const double PROOF_PER_CROSSING = 1.5;
/* The standard error of the span, as a share of it. */
static const double LARGEST_DOUBT = 0.05;

typedef struct Passage {
    const float *samples;
    size_t first, count;
} Passage;

static size_t step_of(unsigned rate)
{
    return (size_t)ceil(STEP_SECONDS * rate);
}

size_t dq_wraps_longest_passage(unsigned rate)
{
    return 2 * step_of(rate);
}

void dq_wraps_init(DqWraps *wraps, unsigned rate)
{
    *wraps = (DqWraps){.step = step_of(rate)};
}

static Passage passage_at(const DqWraps *wraps, const DqChannelView *view, size_t first)
{
    return (Passage){view->channel.samples + first, first,
                     MIN(2 * wraps->step, view->count - first)};
}

static void find_extremes(const float *samples, size_t from, size_t to, float *extremes)
{
    for (int side = 0; side < DQ_SIDES; side++)
        extremes[side] = dq_find_peak(samples, from, to, dq_side_sign(side), 0);
}

static bool jumps(Passage passage, float height)
{
    return passage.count >= SHORTEST_PASSAGE &&
           dq_find_jump(passage.samples, 1, passage.count, height) < passage.count;
}

/* Pulse waves and heavy clipping also jump from edge to edge, but then stay there. */
static bool has_round_crests(Passage passage, const DqUnwrapping *unwrapping, size_t most_flat)
{
    const double flatness = 0.1 * unwrapping->error;
    size_t flat = 0;
    for (size_t i = 0; i < passage.count; i++) {
        const int side = unwrapping->turns[i] > 0 ? DQ_UPPER : DQ_LOWER;
        const float sample = dq_side_sign(side) * passage.samples[i];
        flat += unwrapping->turns[i] && sample - unwrapping->inmost[side] <= flatness;
    }
    return flat < most_flat || 2 * flat < unwrapping->wrapped;
}

/* A pulse wave under other sound has no flat edges, but it shuns the middle of the range. */
static bool crosses_the_middle(Passage passage, const DqUnwrapping *unwrapping)
{
    size_t central = 0;
    for (size_t i = 0; i < passage.count; i++)
        central += fabsf(passage.samples[i]) < 0.15 * unwrapping->span;
    return 25 * central >= passage.count;
}

/* A sawtooth is a ramp that wraps, but it never comes back. */
static bool comes_back(const DqUnwrapping *unwrapping)
{
    const size_t up = unwrapping->smooth[DQ_UPPER], down = unwrapping->smooth[DQ_LOWER];
    return MIN(up, down) > 0 && 4 * MIN(up, down) >= unwrapping->crossings;
}

static bool is_convincing(const DqUnwrapping *unwrapping)
{
    return unwrapping->evidence >= PROOF + PROOF_PER_CROSSING * (double)unwrapping->crossings &&
           LARGEST_DOUBT * unwrapping->span * sqrt(unwrapping->precision) >= 1 &&
           comes_back(unwrapping);
}

/* Clipping rests on the extremes that a wrap passes through. */
static bool rests_on(Passage passage, const float *extremes)
{
    size_t resting = 0;
    for (size_t i = 0; i < passage.count; i++)
        resting +=
            passage.samples[i] == extremes[DQ_UPPER] || passage.samples[i] == -extremes[DQ_LOWER];
    return 32 * resting >= passage.count;
}

static bool is_suspect(Passage passage, const float *extremes, float span)
{
    if (!jumps(passage, SUSPECT_JUMP * span) || rests_on(passage, extremes))
        return false;
    /* Bright audio that wraps all the time fills the range as noise does, and no jump stands out.
     */
    const float power =
        dq_dot(passage.samples, passage.samples, passage.count) / (float)passage.count;
    return power > span * span / 14 ||
           dq_largest_surprise(passage.samples, passage.count) >= SUSPECT_SURPRISE * span;
}

static void count_trial(DqWraps *wraps, float range)
{
    /* Whatever comes at a new level deserves a few trials of its own. */
    if (range > LOUDER * wraps->tried_range) {
        wraps->failures = MIN(wraps->failures, TRIALS_IN_A_ROW / 2);
        wraps->tried_range = range;
    }
    wraps->resting = wraps->failures < TRIALS_IN_A_ROW
                         ? 0
                         : (unsigned)SHORTEST_REST << (wraps->failures - TRIALS_IN_A_ROW);
    wraps->failures += wraps->resting < LONGEST_REST;
    wraps->idle = 0;
}

/* Calls without a trial make up for failed ones. */
static void count_call(DqWraps *wraps)
{
    if (wraps->resting) {
        wraps->resting--;
    } else if (++wraps->idle == CALLS_TO_FORGIVE) {
        wraps->failures /= 2;
        wraps->idle = 0;
        if (wraps->failures == 0)
            wraps->tried_range = 0;
    }
}

static bool try_to_prove(DqWraps *wraps, DqUnwrapper *unwrapper, const DqChannelView *view)
{
    float extremes[DQ_SIDES] = {0};
    for (int call = 0; call < DQ_WRAP_MEMORY; call++)
        for (int side = 0; side < DQ_SIDES; side++)
            extremes[side] = MAX(extremes[side], wraps->extremes[call][side]);
    const float range = extremes[DQ_UPPER] + extremes[DQ_LOWER];
    if (wraps->proved && range > 0.9 * dq_span_estimate(&wraps->span))
        return false;

    const float guess = MIN(range, 2.5F * MIN(extremes[DQ_UPPER], extremes[DQ_LOWER]));
    const Passage passage =
        passage_at(wraps, view, view->count - MIN(view->count, 2 * wraps->step));
    if (wraps->resting && range <= LOUDER * wraps->tried_range)
        return false;
    if (guess < LEAST_SPAN || range > MOST_LOPSIDED * guess ||
        !is_suspect(passage, extremes, guess))
        return false;
    count_trial(wraps, range);

    const DqUnwrapping unwrapping = dq_unwrap(unwrapper, &(DqUnwrapContext){0}, passage.samples,
                                              passage.count, guess, ++wraps->trials);
    if (!is_convincing(&unwrapping) || !has_round_crests(passage, &unwrapping, FLAT_SAMPLES) ||
        !crosses_the_middle(passage, &unwrapping) || unwrapping.has_bare_jump)
        return false;
    DqSpan span = dq_span_start(extremes);
    dq_span_add(&span, &unwrapping);
    if (!dq_span_is_plausible(&span))
        return false;
    wraps->span = span;
    return true;
}

/* Whether the passage wrapped as the earlier ones did. If so, it refines the span. */
static bool accept(DqWraps *wraps, Passage passage, const DqUnwrapping *unwrapping, bool expected)
{
    if (unwrapping->wrapped == 0 || unwrapping->evidence <= 0 ||
        !(expected || (comes_back(unwrapping) && crosses_the_middle(passage, unwrapping))) ||
        !has_round_crests(passage, unwrapping, FLAT_SAMPLES_ONCE_PROVED))
        return false;

    float extremes[DQ_SIDES];
    find_extremes(passage.samples, 0, passage.count, extremes);
    DqSpan span = wraps->span;
    dq_span_widen(&span, extremes);
    dq_span_add(&span, unwrapping);
    if (dq_span_agrees(&wraps->span, unwrapping) && dq_span_is_plausible(&span)) {
        wraps->span = span;
        return true;
    }
    /* The jumps of very bright audio measure badly, but it fills the range. If not, the level has
     * changed. */
    const double filled =
        (extremes[DQ_UPPER] + extremes[DQ_LOWER]) / dq_span_estimate(&wraps->span);
    const bool fills = fabs(filled - 1) < 0.05;
    wraps->proved &= fills || !is_convincing(unwrapping);
    return fills;
}

/* `turns` may be NULL. */
static void label(DqWraps *wraps, DqChannelView *view, Passage passage, const int8_t *turns)
{
    const double span = dq_span_estimate(&wraps->span);
    for (size_t i = 0; i < passage.count; i++) {
        const size_t index = passage.first + i;
        const float sample = passage.samples[i];
        if (turns && turns[i] && !isnan(sample)) {
            const float original = (float)(sample + turns[i] * span);
            dq_label_interval(view, index, DQ_DAMAGE_WRAPPED, original, original);
            wraps->latest = MAX(wraps->latest, view->origin + index + 1);
            wraps->level = span / 2;
        } else if (view->channel.damage[index] == DQ_DAMAGE_WRAPPED) {
            dq_label_interval(view, index, DQ_DAMAGE_NONE, sample, sample);
        }
    }
}

static bool is_within(const DqWraps *wraps, uint64_t position, size_t steps)
{
    return position < wraps->latest + steps * wraps->step;
}

static void unwrap_passage(DqWraps *wraps, DqUnwrapper *unwrapper, DqChannelView *view,
                           Passage passage)
{
    const double span = dq_span_estimate(&wraps->span);
    const bool wrapped = view->channel.damage[passage.first] == DQ_DAMAGE_WRAPPED;
    if (!wrapped && !jumps(passage, SUSPECT_JUMP / 2 * (float)span))
        return;
    const bool expected = is_within(wraps, view->origin + passage.first, STEPS_EXPECTED);
    const DqUnwrapping unwrapping =
        dq_unwrap(unwrapper, &wraps->context, passage.samples, passage.count, span, 0);
    wraps->context.predictor = unwrapping.predictor;
    const bool accepted = accept(wraps, passage, &unwrapping, expected);
    label(wraps, view, passage, accepted ? unwrapping.turns : NULL);
}

static void settle(DqWraps *wraps, const DqChannelView *view, size_t end)
{
    const DqConstraint *channel = &view->channel;
    wraps->settled = view->origin + end;
    wraps->context.known = end >= ORDER;
    for (size_t i = 0; wraps->context.known && i < ORDER; i++) {
        const size_t index = end - ORDER + i;
        const bool wrapped = channel->damage[index] == DQ_DAMAGE_WRAPPED;
        wraps->context.recent[i] = wrapped ? channel->low[index] : channel->samples[index];
        wraps->context.known = !isnan(wraps->context.recent[i]);
    }
}

static void unwrap_unsettled(DqWraps *wraps, DqUnwrapper *unwrapper, DqChannelView *view)
{
    /* After a break in the stream, or where a new quantizer has overwritten the labels. */
    if (wraps->settled < view->origin)
        settle(wraps, view, 0);
    else if (view->origin + view->first_changed < wraps->settled)
        settle(wraps, view, view->first_changed);

    for (size_t end = 0; end < view->count;) {
        const Passage passage = passage_at(wraps, view, dq_view_index(view, wraps->settled));
        unwrap_passage(wraps, unwrapper, view, passage);
        end = passage.first + passage.count;
        /* The next call must find this place still held, however briefly audio is held. */
        const size_t next = end < view->count ? passage.first + wraps->step : view->first_fresh;
        if (next > passage.first)
            settle(wraps, view, next);
    }
}

bool dq_wraps_examine(DqWraps *wraps, DqUnwrapper *unwrapper, DqChannelView *view)
{
    float *extremes = wraps->extremes[wraps->calls];
    wraps->calls = (wraps->calls + 1) % DQ_WRAP_MEMORY;
    count_call(wraps);
    find_extremes(view->channel.samples, view->first_fresh, view->count, extremes);

    if (wraps->proved) {
        dq_span_widen(&wraps->span, extremes);
        wraps->proved = dq_span_is_plausible(&wraps->span);
    }
    if (try_to_prove(wraps, unwrapper, view)) {
        /* Back over all that is held, but for what an earlier proof has unwrapped. */
        wraps->proved = true;
        wraps->failures = wraps->resting = 0;
        settle(wraps, view, MIN(dq_view_index(view, wraps->latest), view->first_fresh));
        wraps->latest = view->origin + view->first_fresh;
    }
    if (wraps->proved)
        unwrap_unsettled(wraps, unwrapper, view);
    return wraps->level > 0 && is_within(wraps, view->origin, STEPS_IN_FORCE);
}
