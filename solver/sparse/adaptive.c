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
/* Designing a filter costs more than an iteration, so each serves about this many. With more, the
 * repair of applause overshoots. */
static const unsigned FILTER_LIFE = 6;
static const DqPrior PLAIN = {.neighbour = 0.8f, .gate = 1e-6f, .spread = 0.003f};
/* A run's last frames reach into audio that is yet to come. */
static const int64_t OPEN_FRAMES = 2;

/* What one thread needs to sweep over the frames. */
typedef struct Sweeper {
    DqAdaptive *adaptive;
    float *begun[DQ_GROUP_CHANNELS], *scratch[DQ_GROUP_CHANNELS];
    float *carries[DQ_GROUP_CHANNELS]; /* All zeros between runs of active frames. */
    float **spare_row;
} Sweeper;

struct DqAdaptive {
    const DqAdaptiveProblem *problem;
    unsigned iterations; /* Of the run. */
    DqEnergies energies;
    int64_t settled; /* The frames before this one need not be measured again. */
    float *samples;
    const float *zeros;
    Sweeper sweepers[DQ_MAX_SWEEPERS];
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

DqAdaptive *dq_adaptive_create(DqArena *arena, unsigned channels, size_t length,
                               size_t shortest_hop, size_t longest_hop, unsigned sweepers)
{
    DqAdaptive *adaptive = DQ_TAKE(arena, DqAdaptive, 1);
    if (!adaptive)
        return NULL;
    dq_energies_init(&adaptive->energies, arena, channels, length, shortest_hop, longest_hop,
                     sweepers);
    adaptive->zeros = DQ_TAKE(arena, float, 2 * longest_hop);
    adaptive->samples = DQ_TAKE(arena, float, 2 * longest_hop);
    for (unsigned s = 0; s < sweepers; s++)
        init_sweeper(&adaptive->sweepers[s], adaptive, arena, longest_hop, s);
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

/* Of the frame that has been begun, which stays so. */
static void measure_frame(const Sweeper *sweeper, size_t index)
{
    const DqAdaptive *adaptive = sweeper->adaptive;
    DqFrameEnergy *energy = energy_of(adaptive, index);
    const DqSpectra spectra = spectra_of(sweeper);
    dq_energies_measure(adaptive->problem->transform->kernels, &spectra, energy,
                        sweeper->spare_row);
    if (adaptive->problem->falling)
        dq_energies_make_falling(&adaptive->energies, energy);
}

static void measure_input(DqAdaptive *adaptive, size_t index)
{
    const DqAdaptiveProblem *problem = adaptive->problem;
    const DqTransform *transform = problem->transform;
    const Sweeper *sweeper = adaptive->sweepers;
    const size_t hop = transform->folding.hop;
    for (unsigned c = 0; c < problem->channel_count; c++) {
        const DqAdaptiveChannel *channel = &problem->channels[c];
        transform->kernels->rebuild(channel->low + index * hop, channel->high + index * hop,
                                    adaptive->samples, 2 * hop);
        dq_transform_begin(transform, adaptive->samples, sweeper->scratch[c], sweeper->begun[c]);
    }
    measure_frame(sweeper, index);
    dq_energies_keep_as_input(&adaptive->energies, energy_of(adaptive, index));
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
    begin_frame(sweeper, index);
    if (redesign) {
        measure_frame(sweeper, index);
        design_filter(sweeper, index);
    }
    const DqSpectra begun = {transform->folding.hop, sweeper->begun[0], sweeper->begun[1]};
    dq_transform_shrink(transform, &energy_of(adaptive, index)->filter, &begun);
}

/* Finishes the hop at which frame `index` starts, if either of its two frames changes it. */
static void advance_hop(const Sweeper *sweeper, size_t index, unsigned c, float weight)
{
    const DqAdaptive *adaptive = sweeper->adaptive;
    const DqTransform *transform = adaptive->problem->transform;
    const DqFrame *frame = &adaptive->problem->frames[index];
    const bool shrunk = frame->active;
    if (!shrunk && !frame[-1].active)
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

/* Designs are spread evenly over a run, from its first iteration on. */
static bool is_design_due(const DqAdaptive *adaptive, unsigned iteration)
{
    if (!adaptive->problem->prior && !adaptive->problem->falling)
        return true;
    const unsigned designs = MAX((adaptive->iterations + FILTER_LIFE / 2) / FILTER_LIFE, 1);
    return (uint64_t)iteration * designs % adaptive->iterations < designs;
}

/* A hop is rewritten in place as soon as the second of its two frames has been analysed, while it
 * is still in the cache. */
static void sweep_frame(const Sweeper *sweeper, size_t index, unsigned iteration, float weight)
{
    const DqAdaptive *adaptive = sweeper->adaptive;
    DqFrame *frame = &adaptive->problem->frames[index];
    if (frame->active) {
        frame->lambda *= frame->decay;
        shrink_frame(sweeper, index, is_design_due(adaptive, iteration));
    }
    for (unsigned c = 0; c < adaptive->problem->channel_count; c++)
        advance_hop(sweeper, index, c, weight);
}

void dq_adaptive_sweep(DqAdaptive *adaptive, const DqSweep *sweep)
{
    const DqAdaptiveProblem *problem = adaptive->problem;
    const int64_t hop = (int64_t)problem->transform->folding.hop;
    for (size_t index = 1; index < problem->frame_count; index++) {
        const int64_t start = (problem->first_number + (int64_t)index) * hop;
        dq_wavefront_wait(sweep->front, sweep->number, start + 2 * hop);
        sweep_frame(&adaptive->sweepers[sweep->sweeper], index, sweep->iteration, sweep->weight);
        dq_wavefront_pass(sweep->front, sweep->number, start + hop);
    }
    dq_wavefront_finish(sweep->front, sweep->number);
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
            begin_frame(adaptive->sweepers, index);
            measure_frame(adaptive->sweepers, index);
        }
    }
}

/* The mean spectra need every frame, and a new one starts as it came. Returns whether the first
 * frame is known from the last run. */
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
         index < problem->frame_count; index++)
        measure_input(adaptive, index);
    adaptive->settled =
        problem->first_number + (int64_t)problem->frame_count - (problem->ended ? 0 : OPEN_FRAMES);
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

void dq_adaptive_prepare(DqAdaptive *adaptive, const DqAdaptiveProblem *problem,
                         unsigned iterations)
{
    adaptive->problem = problem;
    adaptive->iterations = iterations;
    if (problem->prior)
        average_spectra(adaptive, measure_new_frames(adaptive));
    else
        measure_neighbours(adaptive);
}

static bool step(void *context, unsigned iteration, float weight)
{
    const DqAdaptive *adaptive = context;
    for (size_t index = 1; index < adaptive->problem->frame_count; index++)
        sweep_frame(adaptive->sweepers, index, iteration, weight);
    return !atomic_load_explicit(adaptive->problem->interrupted, memory_order_relaxed);
}

void dq_adaptive_run(DqAdaptive *adaptive, const DqAdaptiveProblem *problem, DqMomentum *momentum,
                     unsigned iterations)
{
    dq_adaptive_prepare(adaptive, problem, iterations);
    dq_fista_run(step, adaptive, momentum, iterations);
}
