/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A run is suspect if the audio climbs to one rail, leaps to the other and leaps back. It is proof
 * if that audio is too slow for such leaps, or far more predictable with such runs put back. From
 * then on, a linear predictor decides for each run on that rail. */
#include "damage/curve/flips.h"

#include "damage/curve/jumps.h"
#include "damage/predictor.h"
#include "damage/scan.h"

#include <glib.h>

enum {
    ORDER = 16,
    PIECE = 512, /* Frames that share a predictor. */
    ROUNDS = 3,
    GENTLE_TRIALS = 2, /* In one call. A square wave is one long stretch with many leaps. */
};

static const float LEAP = 1.4F, GENTLE = 0.12F; /* Steps, in rails. */
static const double PROOF = 8;                  /* The ratio of the prediction errors. */
static const float SLACK = 1.01F / 32767;
static const double PROVED_SECONDS = 10;
static const double IN_FORCE_SECONDS = 0.5;

static bool is_on_rail(float sample, float rail)
{
    return fabsf(fabsf(sample) - rail) <= SLACK * rail;
}

static size_t run_end(const float *samples, size_t start, size_t count)
{
    size_t end = start + 1;
    while (end < count && samples[end] == samples[start])
        end++;
    return end;
}

/* The squared prediction errors that the frames from `start` up to `end` have a part in. */
static double misfit(const float *frames, size_t count, const double *taps, size_t start,
                     size_t end)
{
    double sum = 0;
    for (size_t i = MAX(start, ORDER); i < MIN(end + ORDER, count); i++) {
        double error = 0;
        for (size_t lag = 0; lag <= ORDER; lag++)
            error += taps[lag] * frames[i - lag];
        sum += error * error;
    }
    return sum;
}

static void negate(float *frames, size_t start, size_t end)
{
    for (size_t i = start; i < end; i++)
        frames[i] = -frames[i];
}

/* Some frames around a stretch that is examined. */
typedef struct Piece {
    size_t first, count;
    float frames[2 * PIECE];
    double taps[ORDER + 1];
} Piece;

static void read_piece(Piece *piece, const DqChannelView *view, size_t from, size_t to)
{
    piece->first = from - MIN(from, PIECE / 2);
    piece->count = MIN(to + PIECE / 2, view->count) - piece->first;
    for (size_t i = 0; i < piece->count; i++) {
        const float sample = view->channel.samples[piece->first + i];
        piece->frames[i] = isnan(sample) ? 0 : sample;
    }
}

/* Fits the piece's predictor, and returns its error. */
static double fit(Piece *piece)
{
    dq_whitening_filter(piece->frames, piece->count, MIN(ORDER, piece->count), 1e-4, piece->taps);
    return misfit(piece->frames, piece->count, piece->taps, 0, piece->count);
}

/* The nearest frame off the rails, going `away` from `at`; or the last that is held. */
static size_t stretch_edge(const DqChannelView *view, size_t at, ptrdiff_t away, float rail)
{
    while (is_on_rail(view->channel.samples[at], rail) &&
           (away < 0 ? at > 0 : at + 1 < view->count))
        at = (size_t)((ptrdiff_t)at + away);
    return at;
}

/* Moves each stretch on the rails to the side of its neighbours, unless they differ. */
static void join_neighbours(Piece *piece, const DqChannelView *view, float rail)
{
    const float *samples = view->channel.samples;
    for (size_t i = 0; i < piece->count; i++) {
        if (!is_on_rail(piece->frames[i], rail))
            continue;
        const size_t end = stretch_edge(view, piece->first + i, 1, rail);
        float before = samples[stretch_edge(view, piece->first + i, -1, rail)],
              after = samples[end];
        before = is_on_rail(before, rail) ? 0 : before;
        after = is_on_rail(after, rail) ? 0 : after;
        for (; i < piece->count && is_on_rail(piece->frames[i], rail); i++)
            if (before * after >= 0 && before + after != 0)
                piece->frames[i] = copysignf(piece->frames[i], before + after);
    }
}

/* Puts each run on the rail where it fits best, and returns the prediction error. */
static double refine(Piece *piece, const DqChannelView *view, float rail)
{
    const float *samples = view->channel.samples + piece->first;
    for (int round = 0; round < ROUNDS; round++) {
        fit(piece);
        for (size_t start = 0, end; start < piece->count; start = end) {
            end = run_end(samples, start, piece->count);
            if (!is_on_rail(samples[start], rail))
                continue;
            const double before = misfit(piece->frames, piece->count, piece->taps, start, end);
            negate(piece->frames, start, end);
            if (misfit(piece->frames, piece->count, piece->taps, start, end) >= before)
                negate(piece->frames, start, end);
        }
    }
    return fit(piece);
}

/* A predictor that is fitted to flipped audio expects flips, and one fitted to joined audio
 * expects no hiss. So both starts are tried. Returns the prediction error. */
static double unflip(Piece *piece, const DqChannelView *view, float rail)
{
    Piece joined = *piece;
    join_neighbours(&joined, view, rail);
    const double from_joined = refine(&joined, view, rail), from_heard = refine(piece, view, rail);
    if (from_joined < from_heard)
        *piece = joined;
    return MIN(from_joined, from_heard);
}

/* Whether a leap leads `away` from the run's sample at `edge`, to audio that then leaves its rail
 * as a crest does. A pulse wave never leaves it. */
static bool leaps_to_a_flank(const DqChannelView *view, size_t edge, ptrdiff_t away, float rail)
{
    const float *samples = view->channel.samples, sign = samples[edge] > 0 ? -1 : 1;
    ptrdiff_t at = (ptrdiff_t)edge + away;
    const ptrdiff_t last = (ptrdiff_t)view->count - 2;
    if (at < 1 || at > last || !(sign * samples[at] > (LEAP - 1) * rail))
        return false;
    while (at > 1 && at < last && sign * samples[at] >= (1 - SLACK) * rail)
        at += away;
    return sign * samples[at] > 0 && !is_on_rail(samples[at], rail) &&
           sign * samples[at + away] < sign * samples[at];
}

/* Whether the stretch on the rails around `at` ends, going `away`, in a flank of the other sign
 * that falls to half the rail in small steps. */
static bool ends_gently(const DqChannelView *view, size_t at, ptrdiff_t away, float rail)
{
    const float *samples = view->channel.samples, sign = samples[at] > 0 ? -1 : 1;
    float last = rail;
    for (at = stretch_edge(view, at, away, rail); at > 0 && at + 1 < view->count;
         at = (size_t)((ptrdiff_t)at + away)) {
        const float value = sign * samples[at];
        if (!(fabsf(value - last) < GENTLE * rail))
            return false;
        if (value < rail / 2)
            return true;
        last = value;
    }
    return false;
}

/* Such audio is most predictable as one long plateau, whatever happened to it. */
static bool is_mostly_on_rails(const Piece *piece, float rail)
{
    size_t on_rails = 0;
    for (size_t i = 0; i < piece->count; i++)
        on_rails += is_on_rail(piece->frames[i], rail);
    return 2 * on_rails > piece->count;
}

/* Tries the first suspect run. A single sample is none, since it may as well have wrapped. */
static bool has_proof(const DqChannelView *view, size_t from, float rail)
{
    const float *samples = view->channel.samples;
    const size_t count = view->count;
    int trials = 0;
    for (size_t i = MAX(from, 1); (i = dq_find_jump(samples, i, count, LEAP * rail)) < count; i++) {
        const size_t end = is_on_rail(samples[i], rail) ? run_end(samples, i, count) : i;
        if (end < i + 2)
            continue;
        if (trials++ < GENTLE_TRIALS && ends_gently(view, i, -1, rail) &&
            ends_gently(view, i, 1, rail))
            return true;
        if (!leaps_to_a_flank(view, i, -1, rail) || !leaps_to_a_flank(view, end - 1, 1, rail))
            continue;
        Piece piece = {0};
        read_piece(&piece, view, i, i);
        if (is_mostly_on_rails(&piece, rail))
            return false;
        const double as_heard = fit(&piece);
        return as_heard > PROOF * unflip(&piece, view, rail);
    }
    return false;
}

/* Returns whether any sample was on the rail. */
static bool label_piece(DqChannelView *view, const DqRules *rules, size_t from, size_t to,
                        float rail)
{
    const float *samples = view->channel.samples;
    if (dq_find_magnitude(samples, from, to, 0) < (1 - SLACK) * rail)
        return false;
    Piece piece = {0};
    read_piece(&piece, view, from, to);
    unflip(&piece, view, rail);
    for (size_t i = from; i < to; i++)
        if (is_on_rail(samples[i], rail))
            dq_label_clipped(view, rules, i,
                             piece.frames[i - piece.first] > 0 ? DQ_UPPER : DQ_LOWER,
                             fabsf(samples[i]), rail);
    return true;
}

bool dq_flips_examine(DqFlips *flips, DqFlipProof *proof, DqChannelView *view, const DqRules *rules,
                      unsigned rate)
{
    const uint64_t end = view->origin + view->count;
    const size_t from = dq_view_index(view, flips->examined);
    const float peak = dq_find_magnitude(view->channel.samples, from, view->count, 0);
    /* A run at the end may not be over, so the fresh frames are examined once more. */
    flips->examined = view->origin + view->first_fresh;
    if (has_proof(view, from, peak) &&
        dq_find_magnitude(view->channel.samples, 0, view->count, 0) <= (1 + SLACK) * peak)
        *proof = (DqFlipProof){end, peak};
    if (peak > (1 + SLACK) * proof->rail || (double)(end - proof->position) > PROVED_SECONDS * rate)
        *proof = (DqFlipProof){0};
    if (proof->rail == 0) {
        flips->labelled = 0;
        return false;
    }

    for (size_t i = flips->labelled ? from : 0; i < view->count; i += PIECE)
        if (label_piece(view, rules, i, MIN(i + PIECE, view->count), proof->rail))
            flips->labelled = end;
    return flips->labelled && (double)(end - flips->labelled) < IN_FORCE_SECONDS * rate;
}
