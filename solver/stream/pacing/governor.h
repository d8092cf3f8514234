/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Chooses the share of the iterations that lets each tick end before its audio is needed.
 *
 * Times are seconds on one steady clock, and positions count frames. */
#ifndef DQ_PACING_GOVERNOR_H
#define DQ_PACING_GOVERNOR_H

#include <declipquant/settings.h>

typedef struct DqGovernor {
    double rate, tick, lookahead; /* Frames. */

    double speed; /* Of playing, where 1 is the sample rate; 0 if there is no deadline. */
    int64_t due_position;
    double due_time;

    double woke;           /* When the solver last had to wait for its caller. */
    double fed_since;      /* Frames that it has taken in since. */
    double cost_of_a_tick; /* At full effort: the recent worst. */
} DqGovernor;

/* Starts as zeros. Call this again when the settings change. */
void dq_governor_configure(DqGovernor *governor, const DqSettings *settings);

/* The frame at `position` is needed at `time`. */
void dq_governor_expect(DqGovernor *governor, int64_t position, double time, double speed);

void dq_governor_note_waking(DqGovernor *governor, double now);
void dq_governor_note_input(DqGovernor *governor, size_t frames);

/* Of one tick, and before it those of `frames_first` frames. */
void dq_governor_note_solve(DqGovernor *governor, double frames_first, double seconds,
                            float effort);

/* When the solve for the frame at `position` must stop; infinite if there is no deadline. */
double dq_governor_deadline(const DqGovernor *governor, int64_t position);

/* For the next tick, when the ticks of `frames_first` frames must follow it before the frame at
 * `position` is released. */
float dq_governor_effort(const DqGovernor *governor, int64_t position, double frames_first,
                         double now);

#endif
