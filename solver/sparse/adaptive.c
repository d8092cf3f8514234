/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "sparse/adaptive.h"

#include "sparse/energies.h"

#include <float.h>
#include <glib.h>
#include <math.h>
#include <sched.h>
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

/* What one thread needs to sweep over the frames. */
typedef struct Sweeper {
    DqAdaptive *adaptive;
    unsigned claimed; /* The iteration that it makes next. */
    float *begun[DQ_GROUP_CHANNELS], *scratch[DQ_GROUP_CHANNELS];
    float *carries[DQ_GROUP_CHANNELS]; /* All zeros between runs of active frames. */
    float **spare_row;
} Sweeper;

typedef enum Stage {
    IDLE,
    ANNOUNCED,
    OPEN, /* To a helper. */
    HELPED,
} Stage;

struct DqAdaptive {
    const DqAdaptiveProblem *problem;
    unsigned iterations; /* Of the run. */
    DqMomentum start;
    DqEnergies energies;
    int64_t settled; /* The inactive frames before this one need not be measured again. */
    float *samples;
    const float *zeros;

    Sweeper own, helper;
    _Atomic Stage stage;
    atomic_uint unclaimed; /* The first iteration that no sweeper has taken. */
    atomic_uint *swept;    /* For each frame, the iterations that have passed it. */
};

static void init_sweeper(Sweeper *sweeper, DqAdaptive *adaptive, DqArena *arena, size_t hop,
                         size_t row)
{
    *sweeper = (Sweeper){.adaptive = adaptive, .spare_row = &adaptive->energies.spares[row]};
    for (unsigned c = 0; c < adaptive->energies.channels; c++) {
        sweeper->begun[c] = DQ_TAKE(arena, float, 2 * hop);
        sweeper->scratch[c] = DQ_TAKE(arena, float, 2 * hop);
        sweeper->carries[c] = DQ_TAKE(arena, float, hop);
    }
}

DqAdaptive *dq_adaptive_create(DqArena *arena, unsigned channels, size_t length, size_t hop,
                               bool helped)
{
    DqAdaptive *adaptive = DQ_TAKE(arena, DqAdaptive, 1);
    if (!adaptive)
        return NULL;
    const size_t shortest_hop = MAX(hop / 64, DQ_KERNEL_MULTIPLE);
    dq_energies_init(&adaptive->energies, arena, channels, length, shortest_hop, hop);
    adaptive->zeros = DQ_TAKE(arena, float, 2 * hop);
    adaptive->samples = DQ_TAKE(arena, float, 2 * hop);
    adaptive->swept = DQ_TAKE(arena, atomic_uint, length / shortest_hop);
    init_sweeper(&adaptive->own, adaptive, arena, hop, 0);
    if (helped)
        init_sweeper(&adaptive->helper, adaptive, arena, hop, 1);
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

static void begin_frame(const Sweeper *sweeper, size_t index)
{
    const DqAdaptive *adaptive = sweeper->adaptive;
    const DqAdaptiveProblem *problem = adaptive->problem;
    const DqTransform *transform = problem->transform;
    for (unsigned c = 0; c < problem->channel_count; c++)
        dq_transform_begin(transform, problem->channels[c].pulled + index * transform->folding.hop,
                           sweeper->scratch[c], sweeper->begun[c]);
}

/* Of the frame that has been begun. */
static DqSpectra spectra_of(const Sweeper *sweeper)
{
    const DqAdaptive *adaptive = sweeper->adaptive;
    const DqTransform *transform = adaptive->problem->transform;
    float *spectra[DQ_GROUP_CHANNELS] = {0};
    for (unsigned c = 0; c < adaptive->problem->channel_count; c++)
        spectra[c] = dq_transform_spectrum(transform, sweeper->begun[c], sweeper->scratch[c]);
    return (DqSpectra){transform->folding.hop, spectra[0], spectra[1]};
}

/* Leaves the frame begun. */
static void measure_frame(const Sweeper *sweeper, size_t index)
{
    const DqAdaptive *adaptive = sweeper->adaptive;
    DqFrameEnergy *energy = energy_of(adaptive, index);
    begin_frame(sweeper, index);
    const DqSpectra spectra = spectra_of(sweeper);
    dq_energies_measure(adaptive->problem->transform->kernels, &spectra, energy,
                        sweeper->spare_row);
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
        dq_transform_begin(transform, adaptive->samples, adaptive->own.scratch[c],
                           adaptive->own.begun[c]);
    }
    const DqSpectra spectra = spectra_of(&adaptive->own);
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
static void design_filter(const Sweeper *sweeper, size_t index)
{
    const DqAdaptive *adaptive = sweeper->adaptive;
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
        .earlier = *sweeper->spare_row,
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

/* Leaves in `begun` what shrinkage removes from frame `index`. */
static void shrink_frame(const Sweeper *sweeper, size_t index, bool redesign)
{
    const DqAdaptive *adaptive = sweeper->adaptive;
    const DqTransform *transform = adaptive->problem->transform;
    if (redesign) {
        measure_frame(sweeper, index);
        design_filter(sweeper, index);
    } else {
        begin_frame(sweeper, index);
    }
    const DqSpectra begun = {transform->folding.hop, sweeper->begun[0], sweeper->begun[1]};
    dq_transform_shrink(transform, &energy_of(adaptive, index)->filter, &begun);
}

static bool takes_part(const DqFrame *frame, unsigned iteration)
{
    return frame->active && iteration >= frame->rest;
}

/* Finishes the hop at which frame `index` starts, if either of its two frames changes it. */
static void advance_hop(const Sweeper *sweeper, size_t index, unsigned c, unsigned iteration,
                        float weight)
{
    const DqAdaptive *adaptive = sweeper->adaptive;
    const DqTransform *transform = adaptive->problem->transform;
    const DqFrame *frame = &adaptive->problem->frames[index];
    const bool shrunk = takes_part(frame, iteration);
    if (!shrunk && !takes_part(frame - 1, iteration))
        return;
    const float *removed = shrunk
                               ? dq_transform_end(transform, sweeper->begun[c], sweeper->scratch[c])
                               : adaptive->zeros;
    const DqPull *pull = shrunk ? &frame->pull : &frame[-1].pull;
    const DqAdaptiveChannel *channel = &adaptive->problem->channels[c];
    const size_t start = index * transform->folding.hop;
    const DqAdvance advance = {
        .carry = sweeper->carries[c],
        .estimate = channel->estimate + start,
        .pulled = channel->pulled + start,
        .low = channel->low + start,
        .high = channel->high + start,
        .momentum = fminf(weight, pull->momentum),
        .reflection = pull->reflection,
        .step = pull->step,
        .softness = pull->softness,
    };
    transform->kernels->advance(&transform->folding, removed, &advance);
}

/* A frame's designs are spread evenly over its iterations, from the first on. */
static bool is_design_due(const DqAdaptive *adaptive, const DqFrame *frame, unsigned iteration)
{
    if (!adaptive->problem->prior && !adaptive->problem->falling)
        return true;
    const unsigned own = adaptive->iterations - frame->rest;
    const unsigned designs = MAX((own + FILTER_LIFE / 2) / FILTER_LIFE, 1);
    return (uint64_t)(iteration - frame->rest) * designs % own < designs;
}

/* One sweep over the frames. A hop is rewritten in place as soon as the second of its two frames
 * has been analysed, while it is still in the cache. */
static void sweep(const Sweeper *sweeper, unsigned iteration, float weight)
{
    const DqAdaptive *adaptive = sweeper->adaptive;
    const DqAdaptiveProblem *problem = adaptive->problem;
    for (size_t index = 1; index < problem->frame_count; index++) {
        /* The sweep before must have left both hops of this frame. That is a matter of
         * microseconds. */
        const atomic_uint *ahead = &adaptive->swept[MIN(index + 1, problem->frame_count - 1)];
        while (atomic_load_explicit(ahead, memory_order_acquire) < iteration)
            sched_yield();
        DqFrame *frame = &problem->frames[index];
        if (takes_part(frame, iteration)) {
            frame->lambda *= frame->decay;
            shrink_frame(sweeper, index, is_design_due(adaptive, frame, iteration));
        }
        for (unsigned c = 0; c < problem->channel_count; c++)
            advance_hop(sweeper, index, c, iteration, weight);
        atomic_store_explicit(&adaptive->swept[index], iteration + 1, memory_order_release);
    }
}

/* An iteration that is claimed is always made, since the next one waits for it. */
static bool step(void *context, unsigned iteration, float weight)
{
    Sweeper *sweeper = context;
    if (iteration != sweeper->claimed)
        return true;
    sweep(sweeper, iteration, weight);
    if (atomic_load_explicit(sweeper->adaptive->problem->interrupted, memory_order_relaxed))
        return false;
    sweeper->claimed = atomic_fetch_add(&sweeper->adaptive->unclaimed, 1);
    return true;
}

static void iterate(Sweeper *sweeper, DqMomentum *momentum)
{
    sweeper->claimed = atomic_fetch_add(&sweeper->adaptive->unclaimed, 1);
    dq_fista_run(step, sweeper, momentum, sweeper->adaptive->iterations);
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
        if (follows || (precedes && !frames[index].active))
            measure_frame(&adaptive->own, index);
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
        measure_frame(&adaptive->own, index);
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
    if (problem->prior)
        average_spectra(adaptive, measure_new_frames(adaptive));
    else
        measure_neighbours(adaptive);

    for (size_t index = 0; index < problem->frame_count; index++)
        atomic_store_explicit(&adaptive->swept[index], 0, memory_order_relaxed);
    adaptive->start = *momentum;
    atomic_store(&adaptive->unclaimed, 0);
    atomic_store(&adaptive->stage, OPEN);
    iterate(&adaptive->own, momentum);
    while (!atomic_compare_exchange_strong(&adaptive->stage, &(Stage){OPEN}, IDLE))
        sched_yield();
}

void dq_adaptive_announce(DqAdaptive *adaptive)
{
    atomic_store(&adaptive->stage, ANNOUNCED);
}

void dq_adaptive_help(DqAdaptive *adaptive, const atomic_bool *interrupted)
{
    while (atomic_load(&adaptive->stage) == ANNOUNCED && !atomic_load(interrupted))
        sched_yield();
    if (!atomic_compare_exchange_strong(&adaptive->stage, &(Stage){OPEN}, HELPED))
        return;
    DqMomentum momentum = adaptive->start;
    iterate(&adaptive->helper, &momentum);
    atomic_store(&adaptive->stage, OPEN);
}
