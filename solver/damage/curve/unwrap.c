/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "damage/curve/unwrap.h"

#include "damage/curve/jumps.h"
#include "damage/products.h"

#include <glib.h>

enum {
    ORDER = DQ_PREDICTOR_ORDER,
    ROUNDS = 3,
};

/* Levels in this file are in spans. */
static const float ERROR_FLOOR = 0.03F;
static const float LEAST_JUMP = 0.01F;
/* With no error above this, no other turns can do better. */
static const float CLEAR_ERROR = 0.25F;
/* Free turns make any noise up to 0.18 nats a sample more predictable: the shaping gain of a
 * lattice, pi e / 6. About half of the samples then have turns. */
static const double FREE_GAIN = 0.6;
/* A mean beyond this is a turn that was miscounted earlier. */
static const float LARGEST_OFFSET = 0.75F;

/* Turns that repeat in a pattern are as predictable as none, but make the audio rougher than
 * wrapped noise, whose steps have this mean square. That costs so many nats a sample. */
static const double NOISE_ROUGHNESS = 1.0 / 6;
static const double ROUGHNESS_COST = 0.2;

/* The search and the predictor improve each other, but only from a start that is roughly right:
 * dull, very dull, white, and resonant at a sixth, a quarter and a third of the rate. */
static const float STARTS[][2] = {{0.95F, 0},     {1.7F, -0.8F}, {0, 0},
                                  {0.8F, -0.65F}, {0, -0.65F},   {-0.8F, -0.65F}};

typedef struct Attempt {
    int8_t *turns;
    float *values; /* With ORDER of context before them. */
    float *errors;
    DqPredictor predictor;
    double cost;
    bool clear;
} Attempt;

struct DqUnwrapper {
    DqTrellis trellis;
    DqPredictorScratch scratch;
    Attempt best, next;
    float *samples; /* In spans, and finite. */
    size_t count;
    float context[ORDER];
    bool continues; /* The context is real audio. */
};

static Attempt take_attempt(DqArena *arena, size_t longest)
{
    float *values = DQ_TAKE(arena, float, ORDER + longest);
    return (Attempt){.turns = DQ_TAKE(arena, int8_t, longest),
                     .values = values ? values + ORDER : NULL,
                     .errors = DQ_TAKE(arena, float, longest)};
}

DqUnwrapper *dq_unwrapper_create(DqArena *arena, size_t longest, unsigned rate)
{
    DqUnwrapper *unwrapper = DQ_TAKE(arena, DqUnwrapper, 1);
    if (!unwrapper)
        return NULL;
    dq_trellis_init(&unwrapper->trellis, arena, longest, rate);
    dq_predictor_scratch_init(&unwrapper->scratch, arena, longest);
    unwrapper->best = take_attempt(arena, longest);
    unwrapper->next = take_attempt(arena, longest);
    unwrapper->samples = DQ_TAKE(arena, float, longest);
    return unwrapper;
}

static void load(DqUnwrapper *unwrapper, const DqUnwrapContext *context, const float *samples,
                 size_t count, double span)
{
    /* Bounded, so that the sums stay finite beside audio that is far louder. */
    const double most = 1000;
    float latest = 0;
    for (size_t i = 0; i < count; i++) {
        if (!isnan(samples[i]))
            latest = (float)CLAMP(samples[i] / span, -most, most);
        unwrapper->samples[i] = latest;
    }
    unwrapper->count = count;
    unwrapper->continues = context->known;
    for (size_t i = 0; i < ORDER; i++)
        unwrapper->context[i] = context->known
                                    ? (float)CLAMP(context->recent[i] / span, -most, most)
                                    : unwrapper->samples[0];
}

static size_t count_wrapped(const int8_t *turns, size_t count)
{
    size_t wrapped = 0;
    for (size_t i = 0; i < count; i++)
        wrapped += turns[i] != 0;
    return wrapped;
}

static void refit(DqUnwrapper *unwrapper, Attempt *attempt)
{
    const size_t count = unwrapper->count;
    attempt->cost = dq_predictor_refit(&attempt->predictor, &unwrapper->scratch, attempt->values,
                                       count, ERROR_FLOOR, attempt->errors);
    attempt->clear = dq_find_reaching(attempt->errors, 0, count, 1, CLEAR_ERROR) == count &&
                     dq_find_reaching(attempt->errors, 0, count, -1, CLEAR_ERROR) == count;
}

/* Adds the turns to the samples, less any that all of them share by mistake. */
static void apply_turns(const DqUnwrapper *unwrapper, Attempt *attempt)
{
    const size_t count = unwrapper->count;
    int total = 0;
    for (size_t i = 0; i < count; i++)
        total += attempt->turns[i];
    const float mean = (float)total / (float)count;
    const bool mistaken = !unwrapper->continues || fabsf(mean) > LARGEST_OFFSET;
    const int offset = mistaken ? (int)lroundf(mean) : 0;
    for (size_t i = 0; offset && i < count; i++)
        attempt->turns[i] = (int8_t)CLAMP(attempt->turns[i] - offset, INT8_MIN, INT8_MAX);
    for (int i = -ORDER; i < 0; i++)
        attempt->values[i] -= (float)offset;
    for (size_t i = 0; i < count; i++)
        attempt->values[i] = unwrapper->samples[i] + (float)attempt->turns[i];
}

static void start_attempt(DqUnwrapper *unwrapper, Attempt *attempt, const DqPredictor *predictor)
{
    attempt->predictor = *predictor;
    memcpy(attempt->values - ORDER, unwrapper->context, sizeof unwrapper->context);
    memset(attempt->turns, 0, unwrapper->count);
}

static double roughness(const float *values, size_t count)
{
    double sum = 0;
    for (size_t i = 1; i < count; i++)
        sum += (values[i] - values[i - 1]) * (values[i] - values[i - 1]);
    return sum / (double)count;
}

/* Two starts that lead to the same turns vouch for them, unless they are few: both may have missed
 * the same ones. */
static bool confirms_best(const DqUnwrapper *unwrapper, const Attempt *attempt)
{
    const size_t count = unwrapper->count;
    return isfinite(unwrapper->best.cost) && 16 * count_wrapped(attempt->turns, count) >= count &&
           memcmp(attempt->turns, unwrapper->best.turns, count) == 0;
}

/* Returns whether the search may end. */
static bool try_from(DqUnwrapper *unwrapper, const DqPredictor *predictor)
{
    Attempt *attempt = &unwrapper->next;
    start_attempt(unwrapper, attempt, predictor);
    attempt->clear = false;
    for (int round = 0; round < ROUNDS && !attempt->clear; round++) {
        if (!dq_trellis_search(&unwrapper->trellis, &attempt->predictor, attempt->values - ORDER,
                               unwrapper->samples, unwrapper->count, attempt->turns) &&
            round > 0)
            break;
        apply_turns(unwrapper, attempt);
        refit(unwrapper, attempt);
    }

    /* Turns on a smooth crest are no choice: the errors are too small for that. */
    for (size_t i = 0; i < unwrapper->count; i++) {
        const float share = MIN(fabsf(attempt->errors[i]) / 0.15F, 1);
        if (attempt->turns[i])
            attempt->cost += FREE_GAIN * share * share + unwrapper->trellis.turn_cost;
    }
    const double excess = roughness(attempt->values, unwrapper->count) / NOISE_ROUGHNESS;
    if (excess > 1) {
        attempt->cost += ROUGHNESS_COST * (double)unwrapper->count * log(excess);
        attempt->clear = false;
    }
    const bool confirms = confirms_best(unwrapper, attempt);
    if (attempt->cost < unwrapper->best.cost) {
        const Attempt beaten = unwrapper->best;
        unwrapper->best = *attempt;
        unwrapper->next = beaten;
    }
    return confirms || unwrapper->best.clear;
}

static DqPredictor start_predictor(size_t index)
{
    return (DqPredictor){.taps = {[ORDER - 1] = STARTS[index][0], [ORDER - 2] = STARTS[index][1]}};
}

static double cost_as_it_is(DqUnwrapper *unwrapper)
{
    Attempt *attempt = &unwrapper->next;
    const DqPredictor dull = start_predictor(0);
    start_attempt(unwrapper, attempt, &dull);
    memcpy(attempt->values, unwrapper->samples, unwrapper->count * sizeof(float));
    refit(unwrapper, attempt);
    return attempt->cost;
}

/* By least squares: a wrong span leaves in the errors what the predictor makes of the turns. */
static void measure_span(DqUnwrapper *unwrapper, double span, DqUnwrapping *result)
{
    const Attempt *best = &unwrapper->best;
    const size_t count = unwrapper->count;
    float *turns = unwrapper->next.values, *trace = unwrapper->next.errors;
    for (int i = -ORDER; i < 0; i++)
        turns[i] = (float)best->turns[0];
    for (size_t i = 0; i < count; i++)
        turns[i] = (float)best->turns[i];
    dq_predictor_errors(&best->predictor, turns, count, trace);

    double power = 1e-9, cross = 0;
    for (size_t i = 0; i < count; i++) {
        power += trace[i] * trace[i];
        cross += trace[i] * best->errors[i];
    }
    /* Errors are largest where the audio is loud, so their variance is taken at the jumps. */
    double variance = 0;
    for (size_t i = 0; i < count; i++) {
        const double left = trace[i] * (best->errors[i] - trace[i] * cross / power);
        variance += left * left / power;
    }
    const double mean_square = dq_dot(best->errors, best->errors, count) / (double)count;
    result->span = span * (1 - cross / power);
    result->precision = power / (span * span * (MAX(variance, mean_square) + 1e-12));
    result->error = span * sqrt(mean_square);
}

static void measure_crossings(const DqUnwrapper *unwrapper, const float *samples, double span,
                              DqUnwrapping *result)
{
    const Attempt *best = &unwrapper->best;
    result->inmost[DQ_UPPER] = result->inmost[DQ_LOWER] = INFINITY;
    for (size_t i = 0; i < unwrapper->count; i++) {
        const int side = best->turns[i] > 0 ? DQ_UPPER : DQ_LOWER;
        if (best->turns[i])
            result->inmost[side] = fminf(result->inmost[side], dq_side_sign(side) * samples[i]);
        if (i == 0 || best->turns[i] == best->turns[i - 1])
            continue;
        result->crossings++;
        const float step = fabsf(best->values[i] - best->values[i - 1]);
        result->pace += span * step;
        result->smooth[best->turns[i] > best->turns[i - 1] ? DQ_UPPER : DQ_LOWER] +=
            fabsf(best->errors[i]) < CLEAR_ERROR && step < 0.5F;
    }
    result->pace /= (double)MAX(result->crossings, 1);
}

static bool leaves_bare_jump(const DqUnwrapper *unwrapper, float measured_span)
{
    float *values = unwrapper->next.values;
    for (size_t i = 0; i < unwrapper->count; i++)
        values[i] = unwrapper->samples[i] + measured_span * (float)unwrapper->best.turns[i];
    return dq_has_bare_jump(values, unwrapper->count, LEAST_JUMP);
}

DqUnwrapping dq_unwrap(DqUnwrapper *unwrapper, const DqUnwrapContext *context, const float *samples,
                       size_t count, double span, unsigned trial)
{
    load(unwrapper, context, samples, count, span);
    unwrapper->trellis.narrow = trial != 0;
    const Attempt *best = &unwrapper->best;
    unwrapper->best.cost = INFINITY;
    bool done = context->predictor.taps[ORDER - 1] != 0 && try_from(unwrapper, &context->predictor);
    for (size_t s = 0; s < G_N_ELEMENTS(STARTS) && !done; s++) {
        if (trial && s > 0 && s != 1 + trial % (G_N_ELEMENTS(STARTS) - 1))
            continue;
        const DqPredictor start = start_predictor(s);
        done = try_from(unwrapper, &start);
    }

    DqUnwrapping result = {.turns = best->turns,
                           .predictor = best->predictor,
                           .wrapped = count_wrapped(best->turns, count)};
    if (result.wrapped) {
        result.evidence = cost_as_it_is(unwrapper) - best->cost;
        measure_span(unwrapper, span, &result);
        measure_crossings(unwrapper, samples, span, &result);
        result.has_bare_jump = leaves_bare_jump(unwrapper, (float)(result.span / span));
    }
    return result;
}
