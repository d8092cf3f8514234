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
/* A tick that costs less than this share of its own length is not worth cutting. */
#define LEAST_BUDGET 0.1
/* What remains of a cost after each tick. */
#define COST_MEMORY 0.8
#define LEAST_EFFORT 0.001

void dq_governor_configure(DqGovernor *governor, const DqSettings *settings)
{
    const DqLayout layout = dq_layout(settings);
    governor->rate = settings->rate;
    governor->tick = (double)layout.tick;
    governor->hold = (double)layout.hold;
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

void dq_governor_note_solve(DqGovernor *governor, double seconds, float effort)
{
    governor->cost_of_a_tick = fmax(governor->cost_of_a_tick, seconds / effort);
}

double dq_governor_deadline(const DqGovernor *governor, int64_t position)
{
    if (governor->speed <= 0)
        return INFINITY;
    const double pace = governor->rate * governor->speed;
    return fmax(governor->due_time + (double)(position - governor->due_position) / pace,
                governor->woke + GRACE * fmax(governor->fed_since, governor->tick) / pace);
}

float dq_governor_effort(const DqGovernor *governor, int64_t position, double frames_first,
                         double now)
{
    if (governor->speed <= 0)
        return 1;
    const double ticks = 1 + fmax(frames_first, 0) / governor->tick;
    const double budget =
        fmax(PLANNED_SHARE * (dq_governor_deadline(governor, position) - now) / ticks,
             LEAST_BUDGET * governor->tick / (governor->rate * governor->speed));
    return budget >= governor->cost_of_a_tick
               ? 1
               : (float)fmax(budget / governor->cost_of_a_tick, LEAST_EFFORT);
}
