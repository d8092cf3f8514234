/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "damage/curve/saturation.h"

#include "damage/clipping/stated.h"
#include "damage/curve/jumps.h"
#include "damage/scan.h"

#include <glib.h>

/* The gain of log-likelihood a sample that puts a bend in force, and the share that keeps it. */
static const double CONVINCING_GAIN = 0.035;
static const double KEEPING_SHARE = 0.5;
/* In nats: what fitting gains on little audio, whatever it is. */
static const double CHANCE_GAIN = 300;
/* Beyond this slope the solver guesses better than the bend. */
static const float STEEPEST = 20;
/* A smaller change of the bend is not worth disturbing the solver for. */
static const double LEAST_CHANGE = 0.002;
/* In nats a sample, summed over frames. */
static const double MOST_DOUBT = 2, MOST_DOUBT_PER_FRAME = 0.5;
/* A flat end that is passed by this ratio was no ceiling. */
static const float BROKEN_CEILING = 1.1F;

void dq_saturation_init(DqSaturation *saturation, DqArena *arena, const DqLikelihood *likelihood,
                        unsigned rate)
{
    const size_t length = dq_likelihood_frame_length(likelihood);
    dq_excerpts_init(&saturation->excerpts, arena, length, (double)length / 2 / rate);
}

static void forget(DqSaturation *saturation)
{
    dq_excerpts_forget(&saturation->excerpts);
    saturation->fit = (DqFit){0};
    saturation->in_force = false;
}

void dq_saturation_reset(DqSaturation *saturation)
{
    forget(saturation);
    saturation->next_frame = saturation->undone_from = 0;
    saturation->depth_db = 0;
}

void dq_saturation_pause(DqSaturation *saturation, const DqChannelView *view)
{
    forget(saturation);
    saturation->next_frame = saturation->undone_from = view->origin + view->count;
}

/* Where a change of the bend makes no step. */
static size_t next_zero_crossing(const DqChannelView *view, size_t from, size_t reach)
{
    const float *samples = view->channel.samples;
    for (size_t i = from + 1; i < MIN(view->count, from + reach); i++)
        if (samples[i - 1] * samples[i] <= 0)
            return i;
    return from;
}

/* The samples of one side that are left to the solver. */
typedef struct FlatEnd {
    int piece;   /* The first. */
    float limit; /* A magnitude beyond this is on no ceiling. */
} FlatEnd;

static FlatEnd flat_end(const DqSaturation *saturation, const DqSettings *settings, int side)
{
    const DqBend *bend = &saturation->bend;
    FlatEnd end = {saturation->flat_from[side], BROKEN_CEILING * bend->extremes[side]};
    const float stated = (float)dq_stated_rail(settings, side);
    if (!settings->declip)
        end.limit = 0;
    else if (stated > 0 && stated < bend->extremes[side])
        end.piece = MIN(end.piece, dq_bend_piece(bend, dq_side_sign(side) * stated));
    return end;
}

static void label(const DqSaturation *saturation, DqChannelView *view, size_t from,
                  const DqSettings *settings)
{
    const DqBend *bend = &saturation->bend;
    const FlatEnd ends[DQ_SIDES] = {flat_end(saturation, settings, DQ_UPPER),
                                    flat_end(saturation, settings, DQ_LOWER)};
    const float boost =
        settings->max_boost_db > 0 ? (float)pow(10, settings->max_boost_db / 20) : INFINITY;
    memset(view->channel.shift + from, 0, (view->count - from) * sizeof(float));
    for (size_t i = from; i < view->count; i++) {
        const float sample = view->channel.samples[i];
        if (isnan(sample))
            continue;
        const FlatEnd *end = &ends[sample < 0 ? DQ_LOWER : DQ_UPPER];
        const int piece = dq_bend_piece(bend, sample);
        const float value = dq_line_at(bend->lines[MIN(piece, end->piece)], sample);
        if (piece < end->piece || value == 0 || fabsf(sample) > end->limit)
            dq_label_interval(view, i, value == sample ? DQ_DAMAGE_NONE : DQ_DAMAGE_SATURATED,
                              value, value);
        else
            dq_label_interval(view, i, DQ_DAMAGE_CLIPPED, MIN(value, boost * value),
                              MAX(value, boost * value));
    }
}

static void withdraw(DqSaturation *saturation, DqChannelView *view, size_t from)
{
    from = next_zero_crossing(view, from, 2 * saturation->excerpts.length);
    for (size_t i = from; i < view->first_fresh; i++) {
        const float sample = view->channel.samples[i];
        if (!isnan(sample))
            dq_label_interval(view, i, DQ_DAMAGE_NONE, sample, sample);
    }
    saturation->in_force = false;
    saturation->undone_from = view->origin + from;
}

/* Whether the bend in force survives a new frame. The excerpts would outvote the first seconds of
 * another recording. */
static bool survives(DqSaturation *saturation, DqLikelihood *likelihood, const float *frame,
                     const float *extremes)
{
    const DqBend *bend = &saturation->bend;
    float reach = 0;
    for (int side = 0; side < DQ_SIDES; side++) {
        const float ratio = extremes[side] / bend->extremes[side];
        if (ratio > BROKEN_CEILING && saturation->has_ceiling[side])
            return false;
        reach = MAX(reach, ratio);
    }
    if (reach > 0.25F) {
        const DqBendScore score = dq_likelihood_score(likelihood, bend, frame);
        if (score.samples > 0)
            saturation->doubt = fmax(
                saturation->doubt + fmin(-score.gain / score.samples, MOST_DOUBT_PER_FRAME), 0);
    }
    return saturation->doubt < MOST_DOUBT;
}

/* A wave that leaps between levels says nothing of the curve between them, and the steepest bend
 * would suit it best. */
static bool sweeps_its_range(const float *frame, size_t length, const float *extremes)
{
    const float peak = MAX(extremes[DQ_UPPER], extremes[DQ_LOWER]);
    unsigned central = 0;
    int fine = 0;
    for (size_t i = 1; i < length; i++) {
        const float step = fabsf(frame[i] - frame[i - 1]);
        central += fabsf(frame[i]) < peak / 2;
        fine |= (step > 0) & (step < peak / 32);
    }
    return fine && 16 * central >= length && !dq_has_bare_jump(frame, length, peak / 10);
}

static void examine_frames(DqSaturation *saturation, DqLikelihood *likelihood, DqChannelView *view)
{
    const size_t length = saturation->excerpts.length;
    size_t start = dq_view_index(view, saturation->next_frame);
    for (; start + length <= view->count; start += length / 2) {
        const float *frame = view->channel.samples + start;
        if (dq_find_missing(frame, 0, length) < length)
            continue;
        const float extremes[DQ_SIDES] = {dq_find_peak(frame, 0, length, 1, 0),
                                          dq_find_peak(frame, 0, length, -1, 0)};
        if (saturation->doubt == 0)
            saturation->trusted_until = view->origin + start;
        if (saturation->in_force && !survives(saturation, likelihood, frame, extremes)) {
            withdraw(saturation, view, dq_view_index(view, saturation->trusted_until));
            forget(saturation);
        }
        if (sweeps_its_range(frame, length, extremes))
            saturation->fit.stale |= dq_excerpts_offer(&saturation->excerpts, frame, extremes);
    }
    saturation->next_frame = view->origin + start;
}

static bool is_convincing(const DqFit *fit, double share)
{
    const DqBendScore *score = &fit->score;
    return score->gain > share * (CONVINCING_GAIN * score->samples + CHANCE_GAIN) &&
           dq_bend_is_soft(&fit->bend, 1 / share);
}

static void adopt(DqSaturation *saturation, const DqBend *bend)
{
    saturation->bend = *bend;
    saturation->in_force = true;
    saturation->doubt = 0;
    float peak = 0;
    for (int side = 0; side < DQ_SIDES; side++) {
        const int last = (side + 1) * DQ_SIDE_PIECES - DQ_LOST_PIECES;
        int piece = side * DQ_SIDE_PIECES;
        while (piece < last && bend->lines[piece].slope < STEEPEST)
            piece++;
        saturation->flat_from[side] = piece;
        saturation->has_ceiling[side] = piece < last;
        const float extreme = dq_side_sign(side) * bend->extremes[side];
        peak = fmaxf(peak, dq_line_at(bend->lines[piece], extreme) / extreme);
    }
    saturation->depth_db = 20 * log10(fmax(peak, 1.001));
}

bool dq_saturation_examine(DqSaturation *saturation, DqLikelihood *likelihood, DqChannelView *view,
                           const DqSettings *settings)
{
    examine_frames(saturation, likelihood, view);

    const DqFit *fit = &saturation->fit;
    size_t from = view->first_changed;
    if (dq_fit_advance(&saturation->fit, likelihood, &saturation->excerpts)) {
        if (!is_convincing(fit, saturation->in_force ? KEEPING_SHARE : 1)) {
            if (saturation->in_force)
                withdraw(saturation, view,
                         view->first_fresh -
                             MIN(view->first_fresh, 2 * saturation->excerpts.length));
        } else if (!saturation->in_force ||
                   dq_bend_distance(&fit->bend, &saturation->bend) > LEAST_CHANGE) {
            adopt(saturation, &fit->bend);
            const size_t first = dq_view_index(view, saturation->undone_from);
            from = MIN(from, next_zero_crossing(view, first, 2 * saturation->excerpts.length));
        }
    }
    if (saturation->in_force)
        label(saturation, view, from, settings);
    return saturation->in_force;
}
