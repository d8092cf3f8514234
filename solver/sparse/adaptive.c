/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "sparse/adaptive.h"

#include "sparse/energies.h"

#include <float.h>
#include <glib.h>
#include <math.h>
#include <string.h>

/* Keeps thresholds and their reciprocals within the normal range of a float. */
static const float LEAST_LAMBDA = 1e-14f;
/* A condition on lambda or energy rises by 1 in this many doublings, and no further than the fit
 * saw it. */
static const float DOUBLINGS = 6;
static const float MOST_CONDITION = 2;
/* Designing a filter costs more than an iteration, so each serves about this many. */
static const unsigned FILTER_LIFE = 6;
static const DqPrior PLAIN = {.neighbour = 0.8f, .gate = 1e-6f, .spread = 0.003f};
/* A run's last frames reach into audio that is yet to come. */
static const int64_t OPEN_FRAMES = 2;

struct DqAdaptive {
    const DqAdaptiveProblem *problem;
    unsigned iterations, designs; /* Of the run. */
    DqEnergies energies;
    int64_t settled; /* The inactive frames before this one need not be measured again. */
    float *samples, *folded;
    float *spectra[DQ_GROUP_CHANNELS];
    float *carries[DQ_GROUP_CHANNELS]; /* All zeros between runs of active frames. */
    const float *zeros;
};

DqAdaptive *dq_adaptive_create(DqArena *arena, unsigned channels, size_t length, size_t hop)
{
    DqAdaptive *adaptive = DQ_TAKE(arena, DqAdaptive, 1);
    if (!adaptive)
        return NULL;
    dq_energies_init(&adaptive->energies, arena, channels, length,
                     MAX(hop / 64, DQ_KERNEL_MULTIPLE), hop);
    adaptive->zeros = DQ_TAKE(arena, float, 2 * hop);
    adaptive->samples = DQ_TAKE(arena, float, 2 * hop);
    adaptive->folded = DQ_TAKE(arena, float, 2 * hop);
    for (unsigned c = 0; c < channels; c++) {
        adaptive->spectra[c] = DQ_TAKE(arena, float, 2 * hop);
        adaptive->carries[c] = DQ_TAKE(arena, float, hop);
    }
    return adaptive;
}

void dq_adaptive_forget(DqAdaptive *adaptive)
{
    adaptive->settled = INT64_MIN;
}

static DqFrameEnergy *energy_of(const DqAdaptive *adaptive, size_t index)
{
    return dq_energies_at(&adaptive->energies, adaptive->problem->first_number + (int64_t)index);
}

static DqSpectra analyze_frame(DqAdaptive *adaptive, size_t index)
{
    const DqAdaptiveProblem *problem = adaptive->problem;
    const DqTransform *transform = problem->transform;
    const size_t hop = transform->folding.hop;
    for (unsigned c = 0; c < problem->channel_count; c++)
        dq_transform_analyze(transform, problem->channels[c].pulled + index * hop, adaptive->folded,
                             adaptive->spectra[c]);
    return (DqSpectra){hop, adaptive->spectra[0], adaptive->spectra[1]};
}

static void measure_frame(DqAdaptive *adaptive, size_t index, const DqSpectra *spectra)
{
    DqFrameEnergy *energy = energy_of(adaptive, index);
    dq_energies_measure(&adaptive->energies, adaptive->problem->transform->kernels, spectra,
                        energy);
    if (adaptive->problem->falling)
        dq_energies_make_falling(&adaptive->energies, energy);
}

/* The audio as it came: a cell's centre, a half-line's end, and 0 for what is not known at all. */
static void rebuild_input(const float *low, const float *high, float *samples, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const float lower = low[i], upper = high[i];
        const bool has_lower = lower > -INFINITY, has_upper = upper < INFINITY;
        const float sum = (has_lower ? lower : 0) + (has_upper ? upper : 0);
        samples[i] = sum * ((has_lower & has_upper) ? 0.5f : 1);
    }
}

static void measure_input(DqAdaptive *adaptive, size_t index)
{
    const DqAdaptiveProblem *problem = adaptive->problem;
    const DqTransform *transform = problem->transform;
    const size_t hop = transform->folding.hop;
    for (unsigned c = 0; c < problem->channel_count; c++) {
        const DqAdaptiveChannel *channel = &problem->channels[c];
        rebuild_input(channel->low + index * hop, channel->high + index * hop, adaptive->samples,
                      2 * hop);
        dq_transform_analyze(transform, adaptive->samples, adaptive->folded, adaptive->spectra[c]);
    }
    const DqSpectra spectra = {hop, adaptive->spectra[0], adaptive->spectra[1]};
    dq_energies_measure_input(&adaptive->energies, transform->kernels, &spectra,
                              energy_of(adaptive, index));
}

static float log_condition(float ratio)
{
    const float condition = log2f(ratio) / DOUBLINGS;
    return CLAMP(condition, -MOST_CONDITION, MOST_CONDITION);
}

static void state_conditions(const DqFrame *frame, const DqFrameEnergy *energy, float *conditions)
{
    memcpy(conditions, frame->conditions, sizeof frame->conditions);
    conditions[DQ_CONDITION_REMAINING] = log_condition(frame->lambda / frame->end);
    conditions[DQ_CONDITION_DEPTH] = log_condition(frame->lambda / frame->unit);
    conditions[DQ_CONDITION_GROWTH] =
        log_condition((energy->total + FLT_MIN) / (energy->input_total + FLT_MIN));
}

/* Of a frame that has just been measured. */
static void design_filter(DqAdaptive *adaptive, size_t index)
{
    const DqAdaptiveProblem *problem = adaptive->problem;
    const DqFrame *frame = &problem->frames[index];
    const DqPrior *prior = problem->prior ? problem->prior : &PLAIN;
    const float lambda = MAX(frame->lambda, LEAST_LAMBDA);
    const size_t hop = problem->transform->folding.hop;
    DqFrameEnergy *energy = energy_of(adaptive, index);

    DqShrinkage shrinkage = {
        .bins = hop,
        .pair = problem->channel_count == 2,
        .own = energy->row,
        .before = energy_of(adaptive, index - 1)->row,
        .after = energy_of(adaptive, index + 1)->row,
        .earlier = adaptive->energies.spare,
        .past = energy->past.bins,
        .future = energy->future.bins,
        .input = energy->input,
        .total = energy->total,
        .neighbour = prior->neighbour,
        .threshold = lambda * lambda * (float)hop * (1 + 2 * prior->neighbour),
        .gate = prior->gate,
        .spread = prior->spread,
        .denoiser = frame->denoiser,
    };
    if (frame->denoiser)
        state_conditions(frame, energy, shrinkage.conditions);
    problem->transform->kernels->design(&shrinkage, &energy->filter);
}

/* Leaves in `spectra` what shrinkage removes from frame `index`. */
static void shrink_frame(DqAdaptive *adaptive, size_t index, bool redesign)
{
    const DqSpectra spectra = analyze_frame(adaptive, index);
    if (redesign) {
        measure_frame(adaptive, index, &spectra);
        design_filter(adaptive, index);
    }
    adaptive->problem->transform->kernels->shrink(&energy_of(adaptive, index)->filter, &spectra);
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
    DqAdaptive *adaptive = context;
    const DqAdaptiveProblem *problem = adaptive->problem;
    const bool redesign =
        (uint64_t)iteration * adaptive->designs % adaptive->iterations < adaptive->designs;

    for (size_t index = 1; index < problem->frame_count; index++) {
        DqFrame *frame = &problem->frames[index];
        if (frame->active) {
            frame->lambda *= frame->decay;
            shrink_frame(adaptive, index, redesign);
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
    dq_adaptive_forget(adaptive);
    dq_energies_lay_out(&adaptive->energies, problem->transform->folding.hop);
    for (size_t index = 0; index < problem->frame_count; index++) {
        const bool follows = index > 0 && frames[index - 1].active;
        const bool precedes = index + 1 < problem->frame_count && frames[index + 1].active;
        if (follows || (precedes && !frames[index].active)) {
            const DqSpectra spectra = analyze_frame(adaptive, index);
            measure_frame(adaptive, index, &spectra);
        }
    }
}

/* The mean spectra need every frame. Returns whether the first frame is known from the last run. */
static bool measure_new_frames(DqAdaptive *adaptive)
{
    const DqAdaptiveProblem *problem = adaptive->problem;
    const size_t hop = problem->transform->folding.hop;
    const bool known = adaptive->energies.hop == hop && adaptive->settled > problem->first_number;
    if (!known) {
        dq_energies_lay_out(&adaptive->energies, hop);
        adaptive->settled = problem->first_number;
    }
    for (size_t index = (size_t)(adaptive->settled - problem->first_number);
         index < problem->frame_count; index++) {
        const DqSpectra spectra = analyze_frame(adaptive, index);
        measure_frame(adaptive, index, &spectra);
        energy_of(adaptive, index)->input_total = -1;
    }
    for (size_t index = 0; index < problem->frame_count; index++)
        if (problem->frames[index].active && energy_of(adaptive, index)->input_total < 0)
            measure_input(adaptive, index);
    adaptive->settled = problem->first_number + (int64_t)problem->frame_count - OPEN_FRAMES;
    return known;
}

/* The means change too slowly to be worth taking in every iteration. */
static void average_spectra(DqAdaptive *adaptive, bool first_is_known)
{
    const DqAdaptiveProblem *problem = adaptive->problem;
    const DqKernels *kernels = problem->transform->kernels;
    const size_t count = problem->frame_count;
    for (size_t index = first_is_known; index < count; index++) {
        DqFrameEnergy *energy = energy_of(adaptive, index);
        dq_energies_extend(&adaptive->energies, kernels, &energy->past,
                           index > 0 ? &energy_of(adaptive, index - 1)->past : NULL,
                           problem->prior->memory, energy, problem->frames[index].trust);
    }
    size_t first_active = 0;
    while (first_active < count && !problem->frames[first_active].active)
        first_active++;
    for (size_t index = count; index-- > first_active;) {
        DqFrameEnergy *energy = energy_of(adaptive, index);
        dq_energies_extend(&adaptive->energies, kernels, &energy->future,
                           index + 1 < count ? &energy_of(adaptive, index + 1)->future : NULL,
                           problem->prior->memory, energy, problem->frames[index].trust);
    }
}

void dq_adaptive_run(DqAdaptive *adaptive, const DqAdaptiveProblem *problem, DqMomentum *momentum,
                     unsigned iterations)
{
    adaptive->problem = problem;
    adaptive->iterations = iterations;
    adaptive->designs = problem->prior || problem->falling
                            ? MAX((iterations + FILTER_LIFE / 2) / FILTER_LIFE, 1)
                            : iterations;
    if (problem->prior)
        average_spectra(adaptive, measure_new_frames(adaptive));
    else
        measure_neighbours(adaptive);
    dq_fista_run(step, adaptive, momentum, iterations);
}
