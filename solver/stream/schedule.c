/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "stream/schedule.h"

#include "stream/descent.h"

#include <glib.h>
#include <math.h>

/* The iterations that are worth their time grow with this power of the clipped share. */
static const float NEED_POWER = 1.8f;

void dq_schedule_init(DqSchedule *schedule, DqArena *arena, const DqLayout *layout)
{
    *schedule = (DqSchedule){.frames = DQ_TAKE(arena, DqFrame, layout->span / layout->hops[0])};
}

/* A frame's descent lasts from when its damage was known until its centre is due to leave. */
static DqFrame plan_frame(const DqLayout *layout, DqDescent descent, int64_t since, int64_t centre,
                          int64_t clock)
{
    const int64_t tick = (int64_t)layout->tick;
    const int64_t due = centre + (int64_t)layout->hold - tick;
    const float life = (float)MAX(due - since, tick);
    const float before = fminf((float)(clock - since) / life, 1);
    const float after = fminf(before + (float)tick / life, 1);
    return (DqFrame){
        .active = true,
        .lambda = dq_between(descent.start, descent.end, before),
        .decay = powf(descent.end / descent.start, after - before),
        .pull = descent.pull,
    };
}

void dq_schedule_plan(DqSchedule *schedule, const DqSurvey *survey, size_t hop, int64_t clock,
                      float lambda)
{
    const DqHold *hold = survey->hold;
    const int64_t stride = (int64_t)hop;
    /* From the frame before the first that covers held audio, to the one after the last whose
     * centre has been labelled. With nothing more to come, the last hop gets its second frame. */
    schedule->start = (hold->released / stride - 2) * stride;
    schedule->frame_count = (size_t)((hold->labelled - schedule->start) / stride + 1) + hold->ended;
    schedule->active = 0;

    float clipped = 0, weighted = 0;
    for (size_t index = 0; index < schedule->frame_count; index++) {
        const int64_t start = schedule->start + (int64_t)index * stride;
        const DqTally tally = dq_survey_tally(survey, start, start + 2 * stride);
        schedule->frames[index] = (DqFrame){0};
        if (index + 1 == schedule->frame_count || !dq_tally_damaged(&tally))
            continue;
        schedule->frames[index] = plan_frame(&hold->layout, dq_descent(survey, &tally, hop, lambda),
                                             tally.since, start + stride, clock);
        schedule->active++;
        clipped += (float)tally.clipped;
        weighted += (float)tally.clipped * dq_tally_clipped_share(&tally);
    }
    /* The share that a typical clipped sample finds around it: the worst frames hold most of the
     * error, and so count for most. */
    const DqEffort *effort = &hold->layout.effort;
    schedule->need = clipped > 0 ? effort->least_need + (1 - effort->least_need) *
                                                            powf(weighted / clipped, NEED_POWER)
                                 : effort->quantized_need;
}

void dq_schedule_pace(DqSchedule *schedule, unsigned iterations)
{
    for (size_t index = 0; index < schedule->frame_count; index++) {
        DqFrame *frame = &schedule->frames[index];
        if (frame->active)
            frame->decay = powf(frame->decay, 1 / (float)iterations);
    }
}
