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
    CHUNK = 512, /* Frames that share a predictor. */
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
typedef struct Chunk {
    size_t first, count;
    float frames[2 * CHUNK];
    double taps[ORDER + 1];
} Chunk;

static void read_chunk(Chunk *chunk, const DqChannelView *view, size_t from, size_t to)
{
    chunk->first = from - MIN(from, CHUNK / 2);
    chunk->count = MIN(to + CHUNK / 2, view->count) - chunk->first;
    for (size_t i = 0; i < chunk->count; i++) {
        const float sample = view->channel.samples[chunk->first + i];
        chunk->frames[i] = isnan(sample) ? 0 : sample;
    }
}

/* Fits the chunk's predictor, and returns its error. */
static double fit(Chunk *chunk)
{
    dq_whitening_filter(chunk->frames, chunk->count, MIN(ORDER, chunk->count), 1e-4, chunk->taps);
    return misfit(chunk->frames, chunk->count, chunk->taps, 0, chunk->count);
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
static void join_neighbours(Chunk *chunk, const DqChannelView *view, float rail)
{
    const float *samples = view->channel.samples;
    for (size_t i = 0; i < chunk->count; i++) {
        if (!is_on_rail(chunk->frames[i], rail))
            continue;
        const size_t end = stretch_edge(view, chunk->first + i, 1, rail);
        float before = samples[stretch_edge(view, chunk->first + i, -1, rail)],
              after = samples[end];
        before = is_on_rail(before, rail) ? 0 : before;
        after = is_on_rail(after, rail) ? 0 : after;
        for (; i < chunk->count && is_on_rail(chunk->frames[i], rail); i++)
            if (before * after >= 0 && before + after != 0)
                chunk->frames[i] = copysignf(chunk->frames[i], before + after);
    }
}

/* Puts each run on the rail where it fits best, and returns the prediction error. */
static double refine(Chunk *chunk, const DqChannelView *view, float rail)
{
    const float *samples = view->channel.samples + chunk->first;
    for (int round = 0; round < ROUNDS; round++) {
        fit(chunk);
        for (size_t start = 0, end; start < chunk->count; start = end) {
            end = run_end(samples, start, chunk->count);
            if (!is_on_rail(samples[start], rail))
                continue;
            const double before = misfit(chunk->frames, chunk->count, chunk->taps, start, end);
            negate(chunk->frames, start, end);
            if (misfit(chunk->frames, chunk->count, chunk->taps, start, end) >= before)
                negate(chunk->frames, start, end);
        }
    }
    return fit(chunk);
}

/* A predictor that is fitted to flipped audio expects flips, and one fitted to joined audio
 * expects no hiss. So both starts are tried. Returns the prediction error. */
static double unflip(Chunk *chunk, const DqChannelView *view, float rail)
{
    Chunk joined = *chunk;
    join_neighbours(&joined, view, rail);
    const double from_joined = refine(&joined, view, rail), from_heard = refine(chunk, view, rail);
    if (from_joined < from_heard)
        *chunk = joined;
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
static bool is_mostly_on_rails(const Chunk *chunk, float rail)
{
    size_t on_rails = 0;
    for (size_t i = 0; i < chunk->count; i++)
        on_rails += is_on_rail(chunk->frames[i], rail);
    return 2 * on_rails > chunk->count;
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
        Chunk chunk = {0};
        read_chunk(&chunk, view, i, i);
        if (is_mostly_on_rails(&chunk, rail))
            return false;
        const double as_heard = fit(&chunk);
        return as_heard > PROOF * unflip(&chunk, view, rail);
    }
    return false;
}

/* Returns whether any sample was on the rail. */
static bool label_chunk(DqChannelView *view, const DqLabelParams *params, size_t from, size_t to,
                        float rail)
{
    const float *samples = view->channel.samples;
    if (dq_find_magnitude(samples, from, to, 0) < (1 - SLACK) * rail)
        return false;
    Chunk chunk = {0};
    read_chunk(&chunk, view, from, to);
    unflip(&chunk, view, rail);
    for (size_t i = from; i < to; i++)
        if (is_on_rail(samples[i], rail))
            dq_label_clipped(view, params, i,
                             chunk.frames[i - chunk.first] > 0 ? DQ_UPPER : DQ_LOWER,
                             fabsf(samples[i]), rail);
    return true;
}

bool dq_flips_examine(DqFlips *flips, DqFlipProof *proof, DqChannelView *view,
                      const DqLabelParams *params, unsigned rate)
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

    for (size_t i = flips->labelled ? from : 0; i < view->count; i += CHUNK)
        if (label_chunk(view, params, i, MIN(i + CHUNK, view->count), proof->rail))
            flips->labelled = end;
    return flips->labelled && (double)(end - flips->labelled) < IN_FORCE_SECONDS * rate;
}
