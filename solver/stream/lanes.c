/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Streams the adaptive method. Each lane solves all the held audio with a window of its own, a few
 * iterations a tick. Lanes share nothing that is written, so they are also what threads divide. */
#include "stream/method.h"
#include "stream/schedule.h"
#include "stream/smoother.h"
#include "stream/window_choice.h"

#include <glib.h>
#include <math.h>

/* A sample costs twice as much at this hop as at a short one, for want of cache. */
static const float COSTLY_HOP = 20000.0f;
/* From this hop on, audio counts as tonal. */
static const float LONG_HOP = 2048.0f;
/* Under this hop the gate falls: in speech, the weak bins between the partials count too. */
static const float GATED_HOP_SECONDS = 0.046f;

typedef struct Lane {
    DqSchedule schedule;
    DqAdaptive *adaptive;
    DqMomentum momentum;
    unsigned window;
    float owed; /* Iterations, of which a tick may earn less than one. */
} Lane;

typedef struct Lanes {
    const DqMethodContext *shared;
    const DqDamageMap *map;
    DqWindowChooser chooser;
    Lane lanes[DQ_MAX_LANES];
    atomic_uint unfinished; /* Lanes in this tick. The last to finish runs the smoother. */
    DqSmoother smoother;
} Lanes;

static void *create(DqArena *arena, const DqMethodContext *shared, const DqDamageMap *map)
{
    const DqLayout *layout = &map->buffer->layout;
    Lanes *group = DQ_TAKE(arena, Lanes, 1);
    if (!group)
        return NULL;
    group->shared = shared;
    group->map = map;
    dq_chooser_init(&group->chooser, arena, map, shared->transforms);
    dq_smoother_init(&group->smoother, arena, shared, map);
    for (unsigned l = 0; l < layout->lanes; l++) {
        dq_schedule_init(&group->lanes[l].schedule, arena, layout);
        group->lanes[l].adaptive = dq_adaptive_create(
            arena, map->channel_count, layout->history + layout->lookahead + layout->future,
            layout->hops[layout->windows - 1]);
    }
    return group;
}

static void restart(void *context)
{
    Lanes *group = context;
    dq_chooser_restart(&group->chooser);
    for (unsigned l = 0; l < group->map->buffer->layout.lanes; l++) {
        dq_adaptive_forget(group->lanes[l].adaptive);
        group->lanes[l].momentum = (DqMomentum){.t = 1, .limit = 1};
        group->lanes[l].owed = 0;
    }
}

static float sweep_cost(const Lane *lane, const DqLayout *layout)
{
    const float hop = (float)layout->hops[lane->window];
    return (float)lane->schedule.active * hop * (1 + hop / COSTLY_HOP);
}

/* Audio that wants short windows, as speech does, is less sparse than music. It takes more
 * iterations and more friction, by this factor. */
static float short_window_factor(size_t hop)
{
    return sqrtf(fmaxf(LONG_HOP / (float)hop, 1));
}

static unsigned plan(void *context)
{
    Lanes *group = context;
    const DqMethodContext *shared = group->shared;
    const DqLookahead *buffer = group->map->buffer;
    const DqLayout *layout = &buffer->layout;
    const DqTally held = dq_damage_map_tally(group->map, buffer->released, buffer->labelled);
    if (!dq_tally_damaged(&held))
        return 0;

    /* Windows go round the lanes, so that a change of choice by one changes only one lane. */
    const unsigned first = dq_chooser_choice(&group->chooser);
    float work = 0, activity = 0;
    for (unsigned window = first; window < first + layout->lanes; window++) {
        Lane *lane = &group->lanes[window % layout->lanes];
        lane->window = window;
        dq_schedule_plan(&lane->schedule, group->map, layout->hops[window], shared->clock,
                         (float)shared->settings.lambda);
        activity += (float)lane->schedule.active / (float)(lane->schedule.frame_count - 2) /
                    (float)layout->lanes;
        work += lane->schedule.need * sweep_cost(lane, layout) / (float)layout->lanes;
    }

    /* Part of what is saved on undamaged frames goes to the damaged ones. */
    work *= short_window_factor(layout->hops[first]) / sqrtf(activity);

    /* Every lane gets the same work, so that no thread waits for another. */
    const unsigned most =
        shared->settings.iterations ? shared->settings.iterations : layout->effort.iterations;
    for (unsigned l = 0; l < layout->lanes; l++) {
        Lane *lane = &group->lanes[l];
        const float ticks =
            (float)(layout->lookahead + layout->hops[lane->window]) / (float)layout->tick;
        if (lane->schedule.active)
            lane->owed +=
                fminf(work / sweep_cost(lane, layout), 1) * (float)most * shared->effort / ticks;
    }
    atomic_store(&group->unfinished, layout->lanes);
    return layout->lanes + 1;
}

static void run_lane(Lanes *group, unsigned l)
{
    Lane *lane = &group->lanes[l];
    const unsigned iterations = (unsigned)lane->owed;
    lane->owed -= (float)iterations;
    if (iterations == 0)
        return;

    const DqFitted *fitted = dq_fitted();
    const DqDamageMap *map = group->map;
    const DqLayout *layout = &map->buffer->layout;
    const size_t hop = layout->hops[lane->window];
    const size_t descent = iterations * (layout->lookahead / layout->tick - 1);
    dq_schedule_pace(&lane->schedule, iterations, descent,
                     dq_layout_clipping(layout, hop)->friction * short_window_factor(hop));
    const size_t start = dq_lookahead_index(map->buffer, lane->schedule.start);
    const float seconds = (float)hop / (float)layout->rate;
    const DqPrior prior = {
        .neighbour = fitted->neighbour,
        .gate = layout->effort.gate * powf(fminf(seconds / GATED_HOP_SECONDS, 1), 1.5f),
        .spread = fitted->spread,
        .memory = expf(-seconds / fitted->memory_seconds),
    };
    DqAdaptiveProblem problem = {
        .transform = &group->shared->transforms[lane->window],
        .channel_count = map->channel_count,
        .frames = lane->schedule.frames,
        .frame_count = lane->schedule.frame_count,
        .first_number = lane->schedule.start / (int64_t)hop,
        .prior = &prior,
        .interrupted = group->shared->interrupted,
    };
    for (unsigned c = 0; c < map->channel_count; c++) {
        const DqTrack *track = dq_damage_map_track(map, c);
        problem.channels[c] =
            (DqAdaptiveChannel){track->estimate[l] + start, track->pulled[l] + start,
                                track->target_low + start, track->target_high + start};
    }
    dq_adaptive_run(lane->adaptive, &problem, &lane->momentum, iterations);
}

static void run(void *context, unsigned task)
{
    Lanes *group = context;
    if (task == group->map->buffer->layout.lanes) {
        dq_chooser_update(&group->chooser);
        return;
    }
    run_lane(group, task);
    if (atomic_fetch_sub(&group->unfinished, 1) == 1)
        dq_smoother_run(&group->smoother);
}

const DqMethodCalls dq_method_lanes = {create, restart, plan, run};
