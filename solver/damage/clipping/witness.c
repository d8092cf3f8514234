/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "damage/clipping/witness.h"

#include "kernels/denormals.h"
#include "sparse/adaptive.h"

#include <glib.h>
#include <math.h>
#include <string.h>

#define MARGIN_HOPS 2 /* Unknown audio on either side, under the frames that lend their energy. */
#define MAX_FRAMES (2 * DQ_TRIAL_BLOCKS + 2 * MARGIN_HOPS)

/* Other hops from 8 to 30 ms, and more iterations, tell clipping no better. */
static const double HOP_SECONDS = 0.012;
static const unsigned ITERATIONS = 20;
/* In units of the peak, for a hop of REFERENCE_HOP. */
static const float FIRST_LAMBDA = 1;
static const float LAST_LAMBDA = 0.01F;
static const float REFERENCE_HOP = 2048;
static const DqPull PULL = {.momentum = 1, .reflection = 1, .step = 1.3F};
static const double MOMENTUM = 0.6;

struct DqWitness {
    DqTransform transform;
    DqAdaptive *adaptive;
    size_t longest;
    float *estimate, *pulled, *low, *high;
    DqFrame frames[MAX_FRAMES];
};

DqTestimony dq_testimony_sum(DqTestimony old, float weight, DqTestimony added)
{
    return (DqTestimony){weight * old.rises + added.rises, weight * old.squares + added.squares,
                         weight * old.samples + added.samples,
                         weight * old.sample_rises + added.sample_rises};
}

DqWitness *dq_witness_create(DqArena *arena, unsigned rate)
{
    DqWitness *witness = DQ_TAKE(arena, DqWitness, 1);
    const size_t hop = dq_transform_fast_hop(HOP_SECONDS * rate);
    if (!witness || !dq_transform_init(&witness->transform, hop)) {
        arena->failed = true;
        return witness;
    }
    witness->longest = DQ_TRIAL_BLOCKS * dq_block_frames(rate);
    const size_t length = witness->longest + (2 * MARGIN_HOPS + 1) * hop;
    witness->adaptive = dq_adaptive_create(arena, 1, length, hop);
    witness->estimate = DQ_TAKE(arena, float, length);
    witness->pulled = DQ_TAKE(arena, float, length);
    witness->low = DQ_TAKE(arena, float, length);
    witness->high = DQ_TAKE(arena, float, length);
    return witness;
}

void dq_witness_clear(DqWitness *witness)
{
    if (witness)
        dq_transform_clear(&witness->transform);
}

/* Lays out `count` exact samples, scaled to a peak of 1, between the margins. Returns the hops. */
static size_t lay_out(DqWitness *witness, const float *samples, size_t count, float scale)
{
    const size_t hop = witness->transform.folding.hop, margin = MARGIN_HOPS * hop;
    const size_t hops = (count + hop - 1) / hop + 2 * MARGIN_HOPS;
    for (size_t i = 0; i < hops * hop; i++) {
        const bool known = i >= margin && i < margin + count;
        const float value = known ? scale * samples[i - margin] : 0;
        witness->estimate[i] = witness->pulled[i] = value;
        witness->low[i] = known ? value : -INFINITY;
        witness->high[i] = known ? value : INFINITY;
    }
    memset(witness->frames, 0, sizeof witness->frames);
    return hops;
}

/* The audio on trial, and where it lies in the witness's arrays. */
typedef struct Excerpt {
    size_t start, end;
    size_t margin;
    float scale;
} Excerpt;

static size_t next_freed(const DqEnvelope *envelope, size_t index, float threshold)
{
    return dq_envelope_next(envelope, index, threshold, DQ_LOWEST_ENVELOPE * envelope->peak);
}

static void free_crests(DqWitness *witness, const Excerpt *excerpt, const DqEnvelope *envelope,
                        float threshold)
{
    const size_t hop = witness->transform.folding.hop;
    const DqFrame frame = {
        .active = true,
        .lambda = FIRST_LAMBDA * sqrtf((float)hop / REFERENCE_HOP),
        .decay = powf(LAST_LAMBDA / FIRST_LAMBDA, 1 / (float)ITERATIONS),
        .pull = PULL,
    };
    for (size_t i = excerpt->start; (i = next_freed(envelope, i, threshold)) < excerpt->end; i++) {
        const size_t at = excerpt->margin + i - excerpt->start;
        const float bound = excerpt->scale * threshold * envelope->tops[i / envelope->step];
        witness->low[at] = envelope->sign > 0 ? bound : -INFINITY;
        witness->high[at] = envelope->sign > 0 ? INFINITY : -bound;
        witness->frames[at / hop] = witness->frames[at / hop - 1] = frame;
    }
}

static void solve(DqWitness *witness, size_t hops)
{
    static const atomic_bool never = false;
    const DqAdaptiveProblem problem = {
        .transform = &witness->transform,
        .channels = {{witness->estimate, witness->pulled, witness->low, witness->high}},
        .channel_count = 1,
        .frames = witness->frames,
        .frame_count = hops - 1,
        .interrupted = &never,
    };
    fenv_t environment;
    dq_flush_denormals(&environment);
    dq_adaptive_run(witness->adaptive, &problem, &(DqMomentum){.t = 1, .limit = MOMENTUM},
                    ITERATIONS);
    fesetenv(&environment);
}

static DqTestimony measure_rises(const DqWitness *witness, const Excerpt *excerpt,
                                 const DqEnvelope *envelope, float threshold)
{
    DqTestimony testimony = {0};
    for (size_t i = excerpt->start; (i = next_freed(envelope, i, threshold)) < excerpt->end; i++) {
        /* A crest lasts until the audio has fallen to half the threshold. */
        const float top = envelope->tops[i / envelope->step];
        float sum = 0, count = 0;
        for (; i < excerpt->end && envelope->sign * envelope->samples[i] > threshold * top / 2;
             i++) {
            const size_t at = excerpt->margin + i - excerpt->start;
            if (witness->low[at] == witness->high[at])
                continue;
            const float solved = CLAMP(witness->estimate[at], witness->low[at], witness->high[at]);
            sum += envelope->sign * (solved / excerpt->scale - envelope->samples[i]) / top;
            count++;
        }
        const float rise = sum / MAX(count, 1);
        testimony = dq_testimony_sum(testimony, 1, (DqTestimony){rise, rise * rise, count, sum});
    }
    return testimony;
}

void dq_witness_try(DqWitness *witness, const DqEnvelope envelopes[DQ_SIDES], size_t start,
                    const float thresholds[DQ_SIDES], DqTestimony testimonies[DQ_SIDES])
{
    const Excerpt excerpt = {
        .start = start,
        .end = MIN(envelopes->count, start + witness->longest),
        .margin = MARGIN_HOPS * witness->transform.folding.hop,
        .scale = 1 / MAX(envelopes[DQ_UPPER].peak, envelopes[DQ_LOWER].peak),
    };
    const size_t hops =
        lay_out(witness, envelopes->samples + start, excerpt.end - start, excerpt.scale);
    for (int side = 0; side < DQ_SIDES; side++)
        free_crests(witness, &excerpt, &envelopes[side], thresholds[side]);
    solve(witness, hops);
    for (int side = 0; side < DQ_SIDES; side++)
        testimonies[side] = measure_rises(witness, &excerpt, &envelopes[side], thresholds[side]);
}
