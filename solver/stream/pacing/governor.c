/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "stream/pacing/governor.h"

#include "stream/quality.h"

#include <glib.h>
#include <math.h>

/* Of the time that is left, so that a tick may cost half as much again as the one before. */
#define PLANNED_SHARE 0.6
/* Audio that came late is not the solver's to make up for: it always gets this share of real time,
 * counted from when it could start. */
#define GRACE 0.5
/* Seconds that the solver tries to be ahead, where the latency allows, so that it can lose the
 * processor for a while. Until it is, a tick gets no more than this share of its own length. */
#define RESERVE 2.0
#define GAINING_BUDGET 0.75
/* A tick that is cut short takes about this share of its length to hand its audio over. */
#define WINDING_DOWN 0.1
/* A tick that costs less than this share of its own length is not worth cutting. */
#define LEAST_BUDGET 0.1
/* What remains of a cost after each tick. */
#define COST_MEMORY 0.8
#define LEAST_EFFORT 0.001

void dq_governor_configure(DqGovernor *governor, const DqSettings *settings)
{
    const DqLayout layout = dq_layout(settings);
    if (governor->tick != (double)layout.tick)
        governor->cost_of_a_tick = 0; /* That of another quality says nothing. */
    governor->rate = settings->rate;
    governor->tick = (double)layout.tick;
    governor->lookahead = (double)layout.lookahead;
}

void dq_governor_expect(DqGovernor *governor, int64_t position, double time, double speed)
{
    governor->due_position = position;
    governor->due_time = time;
    governor->speed = speed;
}

void dq_governor_note_waking(DqGovernor *governor, double now)
{
    governor->woke = now;
    governor->fed_since = 0;
}

void dq_governor_note_input(DqGovernor *governor, size_t frames)
{
    governor->fed_since += (double)frames;
    governor->cost_of_a_tick *= pow(COST_MEMORY, (double)frames / governor->tick);
}

static double ticks_after(const DqGovernor *governor, double frames_first)
{
    return 1 + fmax(frames_first, 0) / governor->tick;
}

void dq_governor_note_solve(DqGovernor *governor, double frames_first, double seconds, float effort)
{
    governor->cost_of_a_tick =
        fmax(governor->cost_of_a_tick, seconds / effort / ticks_after(governor, frames_first));
}

double dq_governor_deadline(const DqGovernor *governor, int64_t position)
{
    if (governor->speed <= 0)
        return INFINITY;
    const double pace = governor->rate * governor->speed;
    const double frames = (double)(position - governor->due_position);
    return fmax(governor->due_time + (frames - WINDING_DOWN * governor->tick) / pace,
                governor->woke + GRACE * fmax(governor->fed_since, governor->tick) / pace);
}

float dq_governor_effort(const DqGovernor *governor, int64_t position, double frames_first,
                         double now)
{
    if (governor->speed <= 0)
        return 1;
    const double ticks = ticks_after(governor, frames_first);
    const double length = governor->tick / (governor->rate * governor->speed);
    const double left = dq_governor_deadline(governor, position) - now;
    const double most = fmax(PLANNED_SHARE * (left - RESERVE) / ticks, GAINING_BUDGET * length);
    const double budget = CLAMP(PLANNED_SHARE * left / ticks, LEAST_BUDGET * length, most);
    return budget >= governor->cost_of_a_tick
               ? 1
               : (float)fmax(budget / governor->cost_of_a_tick, LEAST_EFFORT);
}
