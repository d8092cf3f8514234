/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "stream/relay.h"

#include <glib.h>
#include <math.h>
#include <sched.h>

/* Under this hop the gate falls: in speech, the weak bins between the partials count too. */
static const float GATED_HOP_SECONDS = 0.046f;
/* Its multiples spread evenly between whole numbers. */
static const double GOLDEN_RATIO = 0.618034;

void dq_turn_init(DqTurn *turn, DqArena *arena, const DqMethodContext *shared,
                  const DqDamageMap *map, size_t hop)
{
    const DqLayout *layout = &map->buffer->layout;
    dq_schedule_init(&turn->schedule, arena, layout);
    turn->adaptive = dq_adaptive_create(arena, map->channel_count, dq_schedule_length(layout, hop),
                                        layout->hops[0], hop, shared->sweepers);
}

void dq_relay_restart(DqRelay *relay)
{
    for (unsigned t = 0; t < relay->turn_count; t++)
        dq_adaptive_forget(relay->turns[t].adaptive);
    relay->momentum = (DqMomentum){.t = 1, .limit = 1};
    relay->owed = 0;
}

void dq_relay_deal(DqRelay *relay, float iterations)
{
    const unsigned count = relay->turn_count;
    const int64_t tick = relay->shared->clock / (int64_t)relay->map->buffer->layout.tick;
    /* A turn may have only an iteration or two, so the rounding shows. It follows from the place in
     * the stream, or a range would be restored otherwise than the whole. */
    if (count > 1)
        relay->owed = (float)fmod((double)tick * GOLDEN_RATIO, 1);
    relay->owed += iterations;
    relay->iterations = (unsigned)relay->owed;
    relay->owed -= (float)relay->iterations;

    for (unsigned t = 0, first = 0; t < count; t++) {
        const unsigned place = (t + count - (unsigned)(tick % count)) % count;
        const unsigned own = (relay->iterations + count - 1 - place) / count;
        relay->turns[t].pace = (DqPace){first, own, relay->iterations};
        atomic_store(&relay->turns[t].prepared, false);
        first += own;
    }
    relay->start = relay->momentum;
    dq_wavefront_restart(&relay->front, relay->map->buffer->origin);
}

void dq_relay_prepare(const DqRelay *relay, DqTurn *turn)
{
    if (turn->pace.count == 0)
        return;
    const DqFitted *fitted = dq_fitted();
    const DqDamageMap *map = relay->map;
    const DqLayout *layout = &map->buffer->layout;
    const size_t hop = layout->hops[turn->window];
    dq_schedule_pace(&turn->schedule, map, turn->pace);

    const float seconds = (float)hop / (float)layout->rate;
    turn->prior = (DqPrior){
        .neighbour = fitted->neighbour,
        .gate = layout->effort.gate * powf(fminf(seconds / GATED_HOP_SECONDS, 1), 1.5f),
        .spread = fitted->spread,
        .memory = expf(-seconds / fitted->memory_seconds),
    };
    turn->problem = (DqAdaptiveProblem){
        .transform = &relay->shared->transforms[turn->window],
        .channel_count = map->channel_count,
        .frames = turn->schedule.frames,
        .frame_count = turn->schedule.frame_count,
        .first_number = turn->schedule.start / (int64_t)hop,
        .prior = &turn->prior,
        .ended = map->buffer->ended,
        .interrupted = relay->shared->interrupted,
    };
    const size_t start = dq_lookahead_index(map->buffer, turn->schedule.start);
    for (unsigned c = 0; c < map->channel_count; c++) {
        const DqTrack *track = dq_damage_map_track(map, c);
        turn->problem.channels[c] = (DqAdaptiveChannel){
            track->estimate[relay->lane] + start, track->pulled[relay->lane] + start,
            track->target_low + start, track->target_high + start};
    }
    dq_adaptive_prepare(turn->adaptive, &turn->problem, turn->pace.count);
    atomic_store(&turn->prepared, true);
}

/* One thread's way through the iterations. */
typedef struct Runner {
    DqRelay *relay;
    unsigned sweeper, claimed;
} Runner;

/* False if the tick is interrupted, and the turn may never be prepared. */
static bool wait_until_prepared(const DqTurn *turn, const atomic_bool *interrupted)
{
    while (!atomic_load(interrupted)) {
        if (atomic_load(&turn->prepared))
            return true;
        sched_yield();
    }
    return false;
}

static bool step(void *context, unsigned iteration, float weight)
{
    Runner *runner = context;
    DqRelay *relay = runner->relay;
    if (iteration != runner->claimed)
        return true;
    const DqTurn *turn = relay->turns;
    while (iteration >= turn->pace.first + turn->pace.count)
        turn++;
    if (!wait_until_prepared(turn, relay->shared->interrupted)) {
        dq_wavefront_finish(&relay->front, iteration);
        return false;
    }
    dq_adaptive_sweep(turn->adaptive,
                      &(DqSweep){&relay->front, iteration, iteration - turn->pace.first,
                                 runner->sweeper, weight});
    runner->claimed = dq_wavefront_claim(&relay->front);
    return true;
}

void dq_relay_join(DqRelay *relay, unsigned sweeper)
{
    Runner runner = {relay, sweeper, dq_wavefront_claim(&relay->front)};
    DqMomentum momentum = relay->start;
    dq_fista_run(step, &runner, &momentum, relay->iterations);
    if (sweeper == 0)
        relay->momentum = momentum;
}
