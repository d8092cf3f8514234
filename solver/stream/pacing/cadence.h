/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Tells an audio callback that a clock drives from one that runs as fast as it can. Hosts do not
 * say which they are, and only the first may be given less than the full repair.
 *
 * Times are seconds on one steady clock. */
#ifndef DQ_PACING_CADENCE_H
#define DQ_PACING_CADENCE_H

#include <stdbool.h>

/* Starts as zeros. */
typedef struct DqCadence {
    bool keeps_time;
    /* Of the calls now under watch. */
    double start, audio, longest_block;
    bool steady;
} DqCadence;

/* At the start of a call with `block` seconds of audio. It takes `proof` seconds of steady calls to
 * be believed. Returns whether the caller keeps to the clock. */
bool dq_cadence_note_call(DqCadence *cadence, double now, double block, double proof);

/* A caller that the solver holds up has the solver's pace, which proves nothing. */
void dq_cadence_note_wait(DqCadence *cadence);

#endif
