/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Streams the adaptive method. Each lane solves all the held audio with a window of its own, a few
 * iterations a tick. Lanes share nothing that is written, so they are what threads divide first. */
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
/* Speech is sparsest among this many of the shortest windows. It gets every lane from the first
 * severity on, until it falls under the second. */
static const unsigned SPEECH_WINDOWS = 4;
static const float HEAVY_SEVERITY = 0.2f, LIGHT_SEVERITY = 0.03f;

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
    unsigned count;         /* Of the lanes in use. */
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
    for (unsigned l = 0; l < layout->most_lanes; l++) {
        dq_schedule_init(&group->lanes[l].schedule, arena, layout);
        group->lanes[l].adaptive = dq_adaptive_create(
            arena, map->channel_count, layout->history + layout->lookahead + layout->future,
            layout->hops[layout->windows - 1], shared->has_helpers);
    }
    return group;
}

static void restart_lane(Lane *lane)
{
    dq_adaptive_forget(lane->adaptive);
    lane->momentum = (DqMomentum){.t = 1, .limit = 1};
    lane->owed = 0;
}

static void restart(void *context)
{
    Lanes *group = context;
    dq_chooser_restart(&group->chooser);
    group->count = 0;
    group->lanes[0].schedule.severity = 0;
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

/* Windows go round the lanes, so that a change of choice by one changes only one lane. */
static void plan_windows(Lanes *group, unsigned first)
{
    const DqLookahead *buffer = group->map->buffer;
    for (unsigned window = first; window < first + group->count; window++) {
        Lane *lane = &group->lanes[window % group->count];
        lane->window = window;
        dq_schedule_plan(&lane->schedule, group->map, buffer->layout.hops[window],
                         group->shared->clock, (float)group->shared->settings.lambda);
    }
}

/* No window restores heavily clipped speech well, and each leaves another noise between the
 * partials, so the mean of them all has least. Behind a blurred rail, the ill-suited ones do more
 * harm than that. The severity is that of the last tick. */
static unsigned lanes_wanted(const Lanes *group, unsigned choice, bool noisy)
{
    const DqLayout *layout = &group->map->buffer->layout;
    const float least = group->count > layout->lanes ? LIGHT_SEVERITY : HEAVY_SEVERITY;
    const bool is_heavy = group->lanes[0].schedule.severity > least;
    const bool is_speech = choice + layout->lanes <= SPEECH_WINDOWS;
    /* Stated iterations bound the work, and so the lanes too. */
    const bool may_widen = !noisy && group->shared->settings.iterations == 0;
    return is_heavy && is_speech && may_widen ? layout->most_lanes : layout->lanes;
}

static void set_lanes(Lanes *group, unsigned count)
{
    for (unsigned l = group->count; l < count; l++)
        restart_lane(&group->lanes[l]);
    for (unsigned c = 0; c < group->map->channel_count; c++)
        dq_lookahead_set_lanes(group->shared->buffer, group->map->channels[c], count);
    group->count = count;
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

    const unsigned choice = dq_chooser_choice(&group->chooser);
    const unsigned lanes = lanes_wanted(group, choice, held.noisy);
    set_lanes(group, lanes);
    plan_windows(group, lanes > layout->lanes ? 0 : choice);

    float work = 0, activity = 0;
    for (unsigned l = 0; l < lanes; l++) {
        const Lane *lane = &group->lanes[l];
        activity +=
            (float)lane->schedule.active / (float)(lane->schedule.frame_count - 2) / (float)lanes;
        work += lane->schedule.need * sweep_cost(lane, layout) / (float)lanes;
    }
    /* Part of what is saved on undamaged frames goes to the damaged ones. */
    work *= short_window_factor(layout->hops[choice]) / sqrtf(activity);

    /* Every lane gets the same work, so that no thread waits for another. */
    const unsigned usual = held.noisy ? layout->noisy_iterations : layout->effort.iterations;
    const unsigned most = shared->settings.iterations ? shared->settings.iterations : usual;
    for (unsigned l = 0; l < lanes; l++) {
        Lane *lane = &group->lanes[l];
        const float ticks =
            (float)(layout->lookahead + layout->hops[lane->window]) / (float)layout->tick;
        if (lane->schedule.active)
            lane->owed +=
                fminf(work / sweep_cost(lane, layout), 1) * (float)most * shared->effort / ticks;
        if (lane->owed >= 1)
            dq_adaptive_announce(lane->adaptive);
    }
    atomic_store(&group->unfinished, lanes);
    return lanes + 1 + (shared->has_helpers ? lanes : 0);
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
                     dq_layout_clipping(layout, hop)->friction * short_window_factor(hop),
                     group->shared->settings.iterations > 0);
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

/* The tasks are the lanes, the chooser, and then a helper for each lane. */
static void run(void *context, unsigned task)
{
    Lanes *group = context;
    if (task == group->count) {
        dq_chooser_update(&group->chooser);
        return;
    }
    if (task > group->count) {
        dq_adaptive_help(group->lanes[task - group->count - 1].adaptive,
                         group->shared->interrupted);
        return;
    }
    run_lane(group, task);
    if (atomic_fetch_sub(&group->unfinished, 1) == 1)
        dq_smoother_run(&group->smoother);
}

const DqMethodCalls dq_method_lanes = {create, restart, plan, run};
