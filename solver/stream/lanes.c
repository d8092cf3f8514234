/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Streams the adaptive method. Each lane solves all the held audio with windows of its own, a few
 * iterations a tick. Lanes share nothing that is written, so they are what threads divide first. */
#include "stream/method.h"
#include "stream/relay.h"
#include "stream/smoother.h"
#include "stream/window_choice.h"

#include <glib.h>
#include <math.h>

/* A sample costs twice as much at this hop as at a short one, for want of cache. */
static const float COSTLY_HOP = 20000.0f;
/* Speech gets every lane from the first severity on, until it falls under the second. */
static const float HEAVY_SEVERITY = 0.16f, LIGHT_SEVERITY = 0.03f;

typedef struct Lanes {
    DqRelay lanes[DQ_MAX_LANES];
    const DqMethodContext *shared;
    const DqDamageMap *map;
    DqWindowChooser chooser;
    DqTurn turns[DQ_MAX_WINDOWS]; /* Those of the first lane, then of the second, and so on. */
    unsigned count;               /* Of the lanes in use. */
    atomic_uint unfinished;       /* Threads in this tick's lanes. The last runs the smoother. */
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
        DqTurn *turns = group->turns + (size_t)l * layout->turns;
        group->lanes[l] = (DqRelay){shared, map, l, turns, .turn_count = layout->turns};
        for (unsigned t = 0; t < layout->turns; t++)
            dq_turn_init(&turns[t], arena, shared, map,
                         layout->hops[layout->windows - layout->turns + t]);
    }
    return group;
}

static void restart(void *context)
{
    Lanes *group = context;
    dq_chooser_restart(&group->chooser);
    group->count = 0;
    group->turns[0].schedule.severity = 0;
}

/* Windows go round the lanes, so that a change of choice by one changes only one lane. */
static void plan_windows(Lanes *group, unsigned first)
{
    const DqLayout *layout = &group->map->buffer->layout;
    for (unsigned i = 0; i < group->count * layout->turns; i++) {
        DqTurn *turn = &group->lanes[(first + i) % group->count].turns[i / group->count];
        turn->window = first + i;
        dq_schedule_plan(&turn->schedule, group->map, layout->hops[turn->window],
                         group->shared->clock, (float)group->shared->settings.lambda);
        if (layout->turns > 1)
            dq_schedule_thin(&turn->schedule, group->map, i / group->count + 1 == layout->turns);
    }
}

/* No window restores heavily clipped speech well, and each leaves another noise between the
 * partials, so the mean of them all has least. Behind a blurred rail, the ill-suited ones do more
 * harm than that. The severity is that of the last tick. */
static unsigned lanes_wanted(const Lanes *group, bool noisy)
{
    const DqLayout *layout = &group->map->buffer->layout;
    const bool was_wide = group->count > layout->lanes;
    const float least = was_wide ? LIGHT_SEVERITY : HEAVY_SEVERITY;
    const bool is_heavy = group->turns[0].schedule.severity > least;
    const bool is_speech = dq_chooser_finds_speech(&group->chooser, was_wide);
    /* Stated iterations bound the work, and so the lanes too. */
    const bool may_widen = !noisy && group->shared->settings.iterations == 0;
    return is_heavy && is_speech && may_widen ? layout->most_lanes : layout->lanes;
}

static void set_lanes(Lanes *group, unsigned count)
{
    for (unsigned l = group->count; l < count; l++)
        dq_relay_restart(&group->lanes[l]);
    for (unsigned c = 0; c < group->map->channel_count; c++)
        dq_lookahead_set_lanes(group->shared->buffer, group->map->channels[c], count);
    group->count = count;
}

/* Means over the turns of one lane or more. */
typedef struct Load {
    float cost;     /* Of an iteration. */
    float work;     /* That, times the share of the most iterations that it deserves. */
    float activity; /* The share of the frames that are damaged. */
    float ticks;    /* For which a frame is held. */
} Load;

static Load load_of(const DqTurn *turns, unsigned count, const DqLayout *layout)
{
    Load load = {0};
    for (unsigned t = 0; t < count; t++) {
        const DqSchedule *schedule = &turns[t].schedule;
        const float hop = (float)layout->hops[turns[t].window], part = 1 / (float)count;
        const float cost = (float)schedule->damaged * hop * (1 + hop / COSTLY_HOP);
        load.cost += part * cost;
        load.work += part * cost * schedule->need;
        load.activity += part * (float)schedule->damaged / (float)(schedule->frame_count - 2);
        load.ticks += part * ((float)layout->lookahead + hop) / (float)layout->tick;
    }
    return load;
}

/* Every lane gets the same work, so that no thread waits for another. */
static void deal_iterations(Lanes *group, unsigned choice, bool noisy)
{
    const DqMethodContext *shared = group->shared;
    const DqLayout *layout = &group->map->buffer->layout;
    const Load all = load_of(group->turns, group->count * layout->turns, layout);
    /* Part of what is saved on undamaged frames goes to the damaged ones. */
    const size_t hop = layout->hops[choice + layout->turns / 2];
    const float work = all.work * dq_short_window_factor(hop) / sqrtf(all.activity);
    const unsigned usual = noisy ? layout->effort.noisy_iterations : layout->effort.iterations;
    const unsigned most = shared->settings.iterations ? shared->settings.iterations : usual;
    for (unsigned l = 0; l < group->count; l++) {
        const Load own = load_of(group->lanes[l].turns, layout->turns, layout);
        const float share = own.cost > 0 ? fminf(work / own.cost, 1) * shared->effort : 0;
        dq_relay_deal(&group->lanes[l], share * (float)most / own.ticks);
    }
}

static unsigned plan(void *context)
{
    Lanes *group = context;
    const DqLookahead *buffer = group->map->buffer;
    const DqLayout *layout = &buffer->layout;
    const DqTally held = dq_damage_map_tally(group->map, buffer->released, buffer->labelled);
    if (!dq_tally_damaged(&held))
        return 0;

    const unsigned choice = dq_chooser_choice(&group->chooser);
    const unsigned lanes = lanes_wanted(group, held.noisy);
    set_lanes(group, lanes);
    plan_windows(group, lanes > layout->lanes ? 0 : choice);
    deal_iterations(group, choice, held.noisy);
    atomic_store(&group->unfinished, lanes * group->shared->sweepers);
    return lanes * (layout->turns + group->shared->sweepers) + 1;
}

/* The tasks are the chooser, preparing each turn, and then a thread for each lane, over and over.
 */
static void run(void *context, unsigned task)
{
    Lanes *group = context;
    const unsigned each = group->map->buffer->layout.turns, turns = group->count * each;
    if (task == 0) {
        dq_chooser_update(&group->chooser);
    } else if (task <= turns) {
        dq_relay_prepare(&group->lanes[(task - 1) / each], &group->turns[task - 1]);
    } else {
        const unsigned thread = task - 1 - turns;
        dq_relay_join(&group->lanes[thread % group->count], thread / group->count);
        if (atomic_fetch_sub(&group->unfinished, 1) == 1)
            dq_smoother_run(&group->smoother);
    }
}

const DqMethodCalls dq_method_lanes = {create, restart, plan, run};
