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
/* Speech starts under the first steadiness, and lasts until the second, where tones start. */
static const float SPEECH_STEADINESS = 0.95f, TONE_STEADINESS = 1.04f;
/* Speech gets every lane from the first severity on, until it falls under the second. */
static const float HEAVY_SPEECH = 0.16f, LIGHT_SPEECH = 0.03f;
/* Tones get fewer lanes under the first severity, until it rises over the second. */
static const float LIGHT_TONES = 0.5f, HEAVY_TONES = 0.6f;
static const float TONE_BONUS = 1.5f;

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
    const unsigned windows = group->count * layout->turns;
    for (unsigned i = 0; i < windows; i++) {
        DqTurn *turn = &group->lanes[(first + i) % group->count].turns[i / group->count];
        turn->window = first + i;
        dq_schedule_plan(&turn->schedule, group->map, layout->hops[turn->window],
                         group->shared->clock, (float)group->shared->settings.lambda);
        if (layout->turns > 1 || group->count < layout->lanes)
            dq_schedule_thin(&turn->schedule, group->map, layout->turns > 1 && i + 1 == windows);
    }
}

/* No window restores heavily clipped speech well, and each leaves another noise between the
 * partials, so the mean of them all has least. One window suits held tones, and unless little of
 * them is left they gain more from iterations. The severity is that of the last tick. */
static unsigned lanes_wanted(const Lanes *group, bool noisy)
{
    const DqLayout *layout = &group->map->buffer->layout;
    const float severity = group->turns[0].schedule.severity;
    /* Behind a blurred rail, ill-suited windows and more iterations both do harm. Stated iterations
     * fix the work, and so the lanes too. */
    if (severity == 0 || noisy || group->shared->settings.iterations > 0)
        return layout->lanes;
    const float steadiness = dq_chooser_steadiness(&group->chooser);
    if (steadiness > TONE_STEADINESS) {
        const bool is_light = severity < (group->count < layout->lanes ? HEAVY_TONES : LIGHT_TONES);
        return is_light ? layout->tone_lanes : layout->lanes;
    }
    const bool is_heavy_speech = group->count > layout->lanes
                                     ? severity > LIGHT_SPEECH
                                     : severity > HEAVY_SPEECH && steadiness < SPEECH_STEADINESS;
    return is_heavy_speech ? layout->most_lanes : layout->lanes;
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
    /* Part of what is saved on lanes goes to the one left, most where iterations are fewest. */
    const float bonus =
        group->count < layout->lanes ? TONE_BONUS / (1 + group->turns[0].schedule.severity) : 1;
    for (unsigned l = 0; l < group->count; l++) {
        const Load own = load_of(group->lanes[l].turns, layout->turns, layout);
        const float share = own.cost > 0 ? fminf(work / own.cost, 1) * shared->effort : 0;
        dq_relay_deal(&group->lanes[l], share * bonus * (float)most / own.ticks);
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

    const unsigned lanes = lanes_wanted(group, held.noisy);
    const unsigned choice =
        dq_chooser_choice(&group->chooser, MIN(lanes, layout->lanes) * layout->turns);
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
