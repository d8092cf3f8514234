/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "stall.h"

#include <math.h>

/* How long the input of a branch may be silent. The likelier a deadlock, the shorter. */
#define GAP_TIMEOUT 0.15     /* The gap costs nothing if upstream was only slow. */
#define PREROLL_TIMEOUT 0.25 /* A listener is waiting. */
#define SHORT_TIMEOUT 0.5
#define MERGE_TIMEOUT 1.0 /* A mixer or muxer waits for the first audio. */
#define LONG_TIMEOUT 5.0

#define PAUSE 0.1 /* Input that stops for this long is not just between two buffers. */
#define FORK_PAUSE 0.015

/* Of time left. Finishing the held audio takes one tick, which the pacer fits into that. */
#define LAST_MOMENT 0.04
#define LITTLE_TIME 0.15
#define AMPLE_TIME 0.3

/* A longer step means that the caller was not running, and upstream perhaps not either. */
#define LONGEST_STEP 0.05

static double timeout(const GstDqSituation *s)
{
    gboolean prerolling = s->state == GST_DQ_PIPELINE_PREROLLING;

    if (s->buffering)
        return LONG_TIMEOUT;
    if (s->ended && isfinite(s->time_left))
        return GAP_TIMEOUT;
    if (s->topology.syncs && prerolling && !s->has_pushed && !s->live)
        return PREROLL_TIMEOUT;
    if (s->has_shortened || (s->topology.merges && s->live) ||
        (s->ended && (s->topology.merges || prerolling)))
        return SHORT_TIMEOUT;
    return s->topology.merges && !s->has_pushed ? MERGE_TIMEOUT : LONG_TIMEOUT;
}

static GstDqRemedy check_branch(const GstDqStall *self, const GstDqSituation *s)
{
    if (!s->topology.forks || s->state == GST_DQ_PIPELINE_PAUSED)
        return GST_DQ_REMEDY_WAIT;
    /* Without a clock to keep to, the audio can wait for its look-ahead once the pipeline plays. An
     * encoder may swallow the gap, though. */
    if (s->state == GST_DQ_PIPELINE_PREROLLING && !s->topology.syncs && !s->topology.merges &&
        !s->has_pushed && !self->sent_gap)
        return self->silent_for >= GAP_TIMEOUT ? GST_DQ_REMEDY_GAP : GST_DQ_REMEDY_WAIT;
    return self->silent_for >= timeout(s) ? GST_DQ_REMEDY_SHORTEN : GST_DQ_REMEDY_WAIT;
}

static GstDqRemedy check_deadline(GstDqStall *self, const GstDqSituation *s, double step)
{
    gboolean paused = self->silent_for >= PAUSE;

    /* A live source's latency allows for the look-ahead, so only a pause leaves it short. */
    if (s->live || !s->can_shorten)
        return paused && s->time_left < LAST_MOMENT ? GST_DQ_REMEDY_DRAIN : GST_DQ_REMEDY_WAIT;

    if (s->time_left < LAST_MOMENT)
        self->urgent_for += step;
    gboolean urgent = self->urgent_for >= (s->topology.forks ? FORK_PAUSE : PAUSE);
    return urgent || (paused && s->time_left < LITTLE_TIME) ? GST_DQ_REMEDY_SHORTEN
                                                            : GST_DQ_REMEDY_WAIT;
}

GstDqRemedy gst_dq_stall_check(GstDqStall *self, const GstDqSituation *situation)
{
    double step = MIN(situation->now - self->last_check, LONGEST_STEP);
    gboolean silent = situation->taken == self->taken && situation->state != GST_DQ_PIPELINE_PAUSED;

    self->last_check = situation->now;
    self->taken = situation->taken;
    self->silent_for = silent ? self->silent_for + step : 0;
    if (situation->time_left > AMPLE_TIME)
        self->urgent_for = 0;
    if (!situation->starved)
        return GST_DQ_REMEDY_WAIT;

    GstDqRemedy remedy = check_branch(self, situation);
    if (remedy == GST_DQ_REMEDY_WAIT)
        remedy = check_deadline(self, situation, step);
    if (remedy != GST_DQ_REMEDY_WAIT)
        self->silent_for = self->urgent_for = 0;
    self->sent_gap |= remedy == GST_DQ_REMEDY_GAP;
    return remedy == GST_DQ_REMEDY_SHORTEN && situation->ended ? GST_DQ_REMEDY_DRAIN : remedy;
}
