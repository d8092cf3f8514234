/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "sparse/adaptive.h"

#include <math.h>

/* Weight of the frames on either side. More frames than these two bought under 0.1 dB. */
static const float NEIGHBOUR = 0.8f;
/* Keeps the covariance of two channels that are the same from being singular. */
static const float SPREAD = 0.003f;
/* Keeps thresholds and their reciprocals within the normal range of a float. */
static const float LEAST_LAMBDA = 1e-14f;

struct DqAdaptive {
    const DqAdaptiveProblem *problem;
    float *energy; /* A row per frame. */
    float *folded;
    float *spectra[DQ_GROUP_CHANNELS];
    float *carries[DQ_GROUP_CHANNELS]; /* All zeros between runs of active frames. */
    const float *zeros;
};

static size_t energies_per_bin(unsigned channels)
{
    return channels * (channels + 1) / 2;
}

DqAdaptive *dq_adaptive_create(DqArena *arena, unsigned channels, size_t length, size_t hop)
{
    DqAdaptive *adaptive = DQ_TAKE(arena, DqAdaptive, 1);
    if (!adaptive)
        return NULL;
    adaptive->zeros = DQ_TAKE(arena, float, 2 * hop);
    adaptive->energy = DQ_TAKE(arena, float, energies_per_bin(channels) * length);
    adaptive->folded = DQ_TAKE(arena, float, 2 * hop);
    for (unsigned c = 0; c < channels; c++) {
        adaptive->spectra[c] = DQ_TAKE(arena, float, 2 * hop);
        adaptive->carries[c] = DQ_TAKE(arena, float, hop);
    }
    return adaptive;
}

/* Leaves in `spectra` what shrinkage removes from frame `index`, and records its energy. */
static void shrink_frame(DqAdaptive *adaptive, size_t index)
{
    const DqAdaptiveProblem *problem = adaptive->problem;
    const DqTransform *transform = problem->transform;
    const DqFrame *frame = &problem->frames[index];
    const size_t hop = transform->folding.hop;
    const size_t row = energies_per_bin(problem->channel_count) * hop;
    const float lambda = fmaxf(frame->lambda, LEAST_LAMBDA);

    for (unsigned c = 0; c < problem->channel_count; c++)
        dq_transform_analyze(transform, problem->channels[c].pulled + index * hop, adaptive->folded,
                             adaptive->spectra[c]);

    float *energy = adaptive->energy + index * row;
    const DqShrinkage shrinkage = {
        .bins = hop,
        .energy = energy,
        .before = frame->active ? energy - row : energy,
        .after = frame->active ? energy + row : energy,
        .neighbour = NEIGHBOUR,
        .threshold = lambda * lambda * (float)hop * (1 + 2 * NEIGHBOUR),
        .spread = SPREAD,
        .scale = 1 / (float)hop,
    };
    if (problem->channel_count == 2)
        transform->kernels->shrink_pair(&shrinkage, adaptive->spectra[0], adaptive->spectra[1]);
    else
        transform->kernels->shrink(&shrinkage, adaptive->spectra[0]);
}

/* Finishes the hop at which frame `index` starts. `ruling` is an active frame that covers it. */
static void advance_hop(DqAdaptive *adaptive, size_t index, const DqFrame *ruling, float weight)
{
    const DqAdaptiveProblem *problem = adaptive->problem;
    const DqTransform *transform = problem->transform;
    const size_t start = index * transform->folding.hop;

    for (unsigned c = 0; c < problem->channel_count; c++) {
        const float *removed = adaptive->zeros;
        if (problem->frames[index].active) {
            dq_transform_backward(transform, adaptive->spectra[c], adaptive->folded);
            removed = adaptive->folded;
        }
        const DqAdaptiveChannel *channel = &problem->channels[c];
        const DqAdvance advance = {
            .carry = adaptive->carries[c],
            .estimate = channel->estimate + start,
            .pulled = channel->pulled + start,
            .low = channel->low + start,
            .high = channel->high + start,
            .momentum = fminf(weight, ruling->pull.momentum),
            .reflection = ruling->pull.reflection,
            .step = ruling->pull.step,
            .softness = ruling->pull.softness,
        };
        transform->kernels->advance(&transform->folding, removed, &advance);
    }
}

/* One sweep over the frames. A hop is rewritten in place as soon as the second of its two frames
 * has been analysed, while it is still in the cache. */
static bool step(void *context, unsigned iteration, float weight)
{
    (void)iteration;
    DqAdaptive *adaptive = context;
    const DqAdaptiveProblem *problem = adaptive->problem;

    for (size_t index = 1; index < problem->frame_count; index++) {
        DqFrame *frame = &problem->frames[index];
        if (frame->active) {
            frame->lambda *= frame->decay;
            shrink_frame(adaptive, index);
            advance_hop(adaptive, index, frame, weight);
        } else if (frame[-1].active) {
            advance_hop(adaptive, index, frame - 1, weight);
        }
    }
    return !atomic_load_explicit(problem->interrupted, memory_order_relaxed);
}

/* A sweep reads the energy of the next frame before it reaches it, and never reaches an inactive
 * one. */
static void measure_neighbours(DqAdaptive *adaptive)
{
    const DqAdaptiveProblem *problem = adaptive->problem;
    const DqFrame *frames = problem->frames;
    for (size_t index = 0; index < problem->frame_count; index++) {
        const bool follows = index > 0 && frames[index - 1].active;
        const bool precedes = index + 1 < problem->frame_count && frames[index + 1].active;
        if (follows || (precedes && !frames[index].active))
            shrink_frame(adaptive, index);
    }
}

void dq_adaptive_run(DqAdaptive *adaptive, const DqAdaptiveProblem *problem, DqMomentum *momentum,
                     unsigned iterations)
{
    adaptive->problem = problem;
    measure_neighbours(adaptive);
    dq_fista_run(step, adaptive, momentum, iterations);
}
