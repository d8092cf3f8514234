/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "stream/smoother.h"

#include "stream/average.h"

#include <glib.h>
#include <math.h>
#include <string.h>

/* Short enough that the frames around a tick add little to it. */
static const double LONGEST_HOP_SECONDS = 0.015;
/* Fewer cannot bring lambda down. */
static const unsigned LEAST_ITERATIONS = 6;
/* Two hops before what leaves and two after: the outer frames only lend their energy. */
static const size_t MARGIN_HOPS = 2;

static size_t frames_around(size_t length, size_t hop)
{
    return (length + hop - 1) / hop + 2 * MARGIN_HOPS - 1;
}

void dq_smoother_init(DqSmoother *smoother, DqArena *arena, const DqMethodContext *shared,
                      const DqDamageMap *map)
{
    const DqLayout *layout = &map->buffer->layout;
    unsigned window = layout->windows - 1;
    while (window > 0 && (double)layout->hops[window] > LONGEST_HOP_SECONDS * layout->rate)
        window--;
    const size_t hop = layout->hops[window], frames = frames_around(layout->tick, hop);
    const size_t length = (frames + 1) * hop;
    *smoother = (DqSmoother){0};
    /* A longer window, which only a user sets, would solve the same audio many times over. */
    if (layout->effort.smoothing == 0 || hop > layout->tick)
        return;
    *smoother = (DqSmoother){
        .shared = shared,
        .map = map,
        .transform = &shared->transforms[window],
        .adaptive = dq_adaptive_create(arena, map->channel_count, length, hop, hop, 1),
        .frames = DQ_TAKE(arena, DqFrame, frames),
    };
    for (unsigned c = 0; c < map->channel_count; c++) {
        smoother->estimate[c] = DQ_TAKE(arena, float, length);
        smoother->pulled[c] = DQ_TAKE(arena, float, length);
    }
}

/* Light clipping leaves little to hear, and is where the time would count most. Noise or rounding
 * on the known samples is louder than the kinks. */
static unsigned iterations_for(const DqSmoother *smoother, const DqTally *tally)
{
    const DqEffort *effort = &smoother->map->buffer->layout.effort;
    if (!tally->clipped || tally->noisy || tally->quantized)
        return 0;
    const float need = fminf(dq_tally_clipped_share(tally) / effort->smoothed_share, 1);
    const unsigned iterations =
        (unsigned)((float)effort->smoothing * need * smoother->shared->effort);
    return iterations < LEAST_ITERATIONS ? 0 : iterations;
}

static void plan_frames(DqSmoother *smoother, size_t count, int64_t start, unsigned iterations)
{
    const DqFittedSmoothing *fitted = &dq_fitted()->smoothing;
    const int64_t hop = (int64_t)smoother->transform->folding.hop;
    const float decay = powf(fitted->end / fitted->start, 1 / (float)iterations);
    for (size_t index = 0; index < count; index++, start += hop) {
        const DqTally tally = dq_damage_map_tally(smoother->map, start, start + 2 * hop);
        smoother->frames[index] = (DqFrame){
            .active = tally.clipped && index > 0 && index + 1 < count,
            .lambda = fitted->start * tally.peak,
            .decay = decay,
            .pull = {.momentum = fitted->momentum, .reflection = fitted->reflection, .step = 1},
        };
    }
}

void dq_smoother_run(DqSmoother *smoother)
{
    if (!smoother->adaptive)
        return;
    const DqDamageMap *map = smoother->map;
    const DqLookahead *buffer = map->buffer;
    const DqTally leaving =
        dq_damage_map_tally(map, buffer->released, smoother->shared->release_end);
    const unsigned iterations = iterations_for(smoother, &leaving);
    if (iterations == 0)
        return;

    const size_t hop = smoother->transform->folding.hop, margin = MARGIN_HOPS * hop;
    const size_t count = (size_t)(smoother->shared->release_end - buffer->released);
    const int64_t start = buffer->released - (int64_t)margin;
    const size_t first = dq_lookahead_index(buffer, start);
    DqAdaptiveProblem problem = {
        .transform = smoother->transform,
        .channel_count = map->channel_count,
        .frames = smoother->frames,
        .frame_count = frames_around(count, hop),
        .falling = true,
        .interrupted = smoother->shared->interrupted,
    };
    plan_frames(smoother, problem.frame_count, start, iterations);
    const size_t length = (problem.frame_count + 1) * hop;
    for (unsigned c = 0; c < map->channel_count; c++) {
        const DqTrack *track = dq_damage_map_track(map, c);
        dq_average_lanes(buffer, track, smoother->shared->release_end, start, length,
                         smoother->estimate[c]);
        memcpy(smoother->pulled[c], smoother->estimate[c], length * sizeof(float));
        problem.channels[c] =
            (DqAdaptiveChannel){smoother->estimate[c], smoother->pulled[c],
                                track->target_low + first, track->target_high + first};
    }

    /* So far into FISTA's sequence that the frames' own limit holds from the start. */
    DqMomentum momentum = {.t = 100, .limit = 1};
    dq_adaptive_run(smoother->adaptive, &problem, &momentum, iterations);
    for (unsigned c = 0; c < map->channel_count; c++)
        for (unsigned lane = 0; lane < dq_damage_map_track(map, c)->lanes; lane++)
            memcpy(dq_damage_map_track(map, c)->estimate[lane] + first + margin,
                   smoother->estimate[c] + margin, count * sizeof(float));
}
