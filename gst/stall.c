/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "stall.h"

#include <math.h>

/* How long a circle must stay closed. A thread that only waits for a processor opens it sooner. */
#define PREROLL_PATIENCE 0.15
#define MERGE_PATIENCE 0.5
/* A circle cannot be seen if it closes outside the pipeline, as through two appsinks. A branch that
 * takes nothing for this long is taken to be in one. */
#define BLIND_PATIENCE 5.0

#define PAUSE 0.1 /* Input that stops for this long is not just between two buffers. */

/* Leads. Finishing the held audio takes one tick, which the pacer fits into what is left. */
#define LAST_MOMENT 0.04
#define SHORT_LEAD 0.15
#define AMPLE_LEAD 0.3
#define FORK_PATIENCE 0.015

/* A longer step means that the caller was away, and saw nothing. */
#define LONGEST_STEP 0.05

static GstDqRemedy judge_circle(GstDqStall *self, const GstDqSituation *situation,
                                const GstDqTopology *topology, double step)
{
    gboolean by_preroll = topology->prerolling && topology->other_prerolled;
    gboolean closed = topology->fork_waits && (by_preroll || topology->merge_waits);
    gboolean stuck = topology->fork_waits && (situation->playing || topology->prerolling);

    self->locked_for = closed ? self->locked_for + step : 0;
    self->stuck_for = stuck ? self->stuck_for + step : 0;
    if (self->stuck_for >= BLIND_PATIENCE)
        return GST_DQ_REMEDY_SHORTEN;
    /* Without a clock to keep to, the audio can wait for its look-ahead once the pipeline plays. An
     * encoder may swallow the gap, though. */
    if (by_preroll && !topology->timekeeper && !topology->merges && !self->prerolled)
        return self->locked_for >= PREROLL_PATIENCE ? GST_DQ_REMEDY_PREROLL : GST_DQ_REMEDY_WAIT;
    double patience = by_preroll && topology->timekeeper ? PREROLL_PATIENCE : MERGE_PATIENCE;
    return self->locked_for >= patience ? GST_DQ_REMEDY_SHORTEN : GST_DQ_REMEDY_WAIT;
}

static GstDqRemedy judge_deadline(GstDqStall *self, const GstDqSituation *situation,
                                  const GstDqTopology *topology, double step)
{
    gboolean paused = self->silent_for >= PAUSE;

    /* A live source's latency allows for the look-ahead, so only a pause leaves it short. */
    if (situation->live || !situation->can_shorten)
        return paused && situation->lead < LAST_MOMENT ? GST_DQ_REMEDY_FINISH : GST_DQ_REMEDY_WAIT;

    if (situation->lead < LAST_MOMENT)
        self->pressed_for += step;
    gboolean pressed = self->pressed_for >= (topology->fork_waits ? FORK_PATIENCE : PAUSE);
    return pressed || (paused && situation->lead < SHORT_LEAD) ? GST_DQ_REMEDY_SHORTEN
                                                               : GST_DQ_REMEDY_WAIT;
}

GstDqRemedy gst_dq_stall_judge(GstDqStall *self, const GstDqSituation *situation,
                               const GstDqTopology *topology)
{
    double step = MIN(situation->now - self->last_look, LONGEST_STEP);
    gboolean fed = situation->taken != self->taken;

    self->last_look = situation->now;
    self->taken = situation->taken;
    self->silent_for = fed ? 0 : self->silent_for + step;
    if (fed || !situation->stranded)
        self->locked_for = self->stuck_for = 0;
    if (situation->lead > AMPLE_LEAD)
        self->pressed_for = 0;
    if (!situation->stranded)
        return GST_DQ_REMEDY_WAIT;

    GstDqRemedy remedy = judge_circle(self, situation, topology, fed ? 0 : step);
    if (remedy == GST_DQ_REMEDY_WAIT)
        remedy = judge_deadline(self, situation, topology, step);
    /* Nothing is short if no more is to come. Where time counts, waiting only leaves less of it. */
    if (topology->ended &&
        (remedy == GST_DQ_REMEDY_SHORTEN ||
         (topology->forks && isfinite(situation->lead) && self->silent_for >= PREROLL_PATIENCE)))
        remedy = GST_DQ_REMEDY_FINISH;
    if (remedy != GST_DQ_REMEDY_WAIT)
        self->silent_for = self->stuck_for = self->locked_for = self->pressed_for = 0;
    self->prerolled |= remedy == GST_DQ_REMEDY_PREROLL;
    return remedy;
}
