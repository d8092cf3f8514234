/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "stream/pacing/cadence.h"

#include <math.h>

#define FEWEST_BLOCKS 4 /* Of the longest, in a proof. */
/* Seconds, beyond a block, by which a sound server's calls may stray from the clock. */
#define JITTER 0.015
#define LONGEST_HICCUP 0.25

bool dq_cadence_note_call(DqCadence *cadence, double now, double block, double proof)
{
    const double lead = cadence->audio - (now - cadence->start);
    const double tolerance = cadence->longest_block + JITTER;
    const bool complete = cadence->audio >= fmax(proof, FEWEST_BLOCKS * cadence->longest_block);

    /* Falling behind is what an overloaded real-time host does too. Only running ahead is not. */
    if (lead > tolerance)
        cadence->keeps_time = false;
    else if (lead >= -tolerance && complete && cadence->steady)
        cadence->keeps_time = true;

    /* A caller that was held up gets time to catch up, which from a later start would look like
     * running ahead. It proves nothing thereby: one that runs freely passes the clock too. */
    const bool catching_up =
        lead < -tolerance && lead > -LONGEST_HICCUP && cadence->audio < 2 * proof;
    cadence->steady &= !catching_up;
    if (cadence->audio == 0 || ((complete || fabs(lead) > tolerance) && !catching_up))
        *cadence = (DqCadence){.keeps_time = cadence->keeps_time, .start = now, .steady = true};
    cadence->audio += block;
    cadence->longest_block = fmax(cadence->longest_block, block);
    return cadence->keeps_time;
}

void dq_cadence_note_wait(DqCadence *cadence)
{
    cadence->steady = false;
}
