/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "stream/schedule.h"

#include <glib.h>
#include <math.h>

/* Clipping: lambda in units of the rail. It starts near the size of what is missing, which grows
 * steeply with the share of clipped samples. */
static const float LIGHT_START = 0.5f;
static const float HEAVY_START = 5.0f;
static const float LIGHT_END = 0.002f;
static const float HEAVY_END = 0.04f;
static const float BLURRED_END = 0.01f;
static const float CLIPPED_SOFTNESS = 0.2f;
/* A step past the projection speeds the solve; FISTA is stable up to 4/3. */
static const float CLIPPED_STEP = 1.3f;
static const float CLIPPED_REFLECTION = 1.0f;
static const float QUANTIZED_REFLECTION = 0.0f;
static const float LEAST_NEED = 0.15f;
static const float NEED_POWER = 1.0f;
static const float DUE = 1.0f;

/* Quantization: lambda in units of the quantizer's step. */
static const float QUANTIZED_START = 1.0f;
static const float QUANTIZED_END = 0.1f;
static const float DITHERED_END = 0.1f;
static const float QUANTIZED_SOFTNESS = 0.5f;
static const float QUANTIZED_STEP = 1.0f;
static const float QUANTIZED_NEED = 0.1f;

typedef struct Descent {
    float start, end;
} Descent;

void dq_schedule_init(DqSchedule *schedule, DqArena *arena, const DqLayout *layout)
{
    *schedule = (DqSchedule){.frames = DQ_TAKE(arena, DqFrame, layout->span / layout->hops[0])};
}

static float between(float from, float to, float share)
{
    return from * powf(to / from, share);
}

static float clipped_share(const DqTally *tally)
{
    return (float)tally->clipped / (float)tally->samples;
}

static Descent choose_descent(const DqSurvey *survey, const DqTally *tally)
{
    bool blurred = false, dithered = false;
    for (unsigned c = 0; c < survey->channel_count; c++) {
        blurred |= survey->hold->tracks[survey->first_channel + c].diagnosis.blurred;
        dithered |= survey->hold->tracks[survey->first_channel + c].diagnosis.dithered;
    }

    Descent descent = {0, 0};
    if (tally->clipped) {
        const float share = clipped_share(tally);
        descent.start = tally->peak * between(LIGHT_START, HEAVY_START, sqrtf(share));
        descent.end = tally->peak * between(blurred ? BLURRED_END : LIGHT_END, HEAVY_END, share);
    }
    if (tally->quantized) {
        const float step = sqrtf(tally->widths / (float)tally->quantized);
        descent.start = fmaxf(descent.start, QUANTIZED_START * step);
        descent.end = fmaxf(descent.end, (dithered ? DITHERED_END : QUANTIZED_END) * step);
    }
    return descent;
}

static DqFrame plan_frame(const DqSurvey *survey, const DqTally *tally, int64_t position,
                          int64_t clock, float lambda)
{
    Descent descent = choose_descent(survey, tally);
    const float own_end = descent.end;
    /* Zero only in silence, where any lambda will do. */
    descent.end = fmaxf(lambda > 0 ? lambda : descent.end, FLT_MIN / FLT_EPSILON);
    descent.start = fmaxf(descent.start, descent.end);

    const DqLayout *layout = &survey->hold->layout;
    const int64_t tick = (int64_t)layout->tick;
    const int64_t due = position + (int64_t)layout->hold - tick;
    const float life = (float)MAX(due - tally->since, tick);
    const float before = fminf((float)(clock - tally->since) / life, 1);
    const float after = fminf(before + (float)tick / life, 1);
    return (DqFrame){
        .active = true,
        .noisy = !tally->clipped,
        .lambda = between(descent.start, descent.end, before),
        .decay = powf(descent.end / descent.start, after - before),
        .reflection = tally->clipped ? CLIPPED_REFLECTION : QUANTIZED_REFLECTION,
        /* A soft edge pushes outwards, and must not grow with a lambda that the user raised. */
        .softness = (tally->clipped ? CLIPPED_SOFTNESS : QUANTIZED_SOFTNESS) *
                    fminf(own_end / descent.end, 1),
        .step = tally->clipped ? CLIPPED_STEP : QUANTIZED_STEP,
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
        schedule->frames[index] =
            plan_frame(survey, &tally, start + (int64_t)(DUE * (float)stride), clock, lambda);
        schedule->active++;
        clipped += (float)tally.clipped;
        weighted += (float)tally.clipped * clipped_share(&tally);
    }
    /* The share that a typical clipped sample finds around it: the worst frames hold most of the
     * error, and so count for most. */
    schedule->need = clipped > 0
                         ? LEAST_NEED + (1 - LEAST_NEED) * powf(weighted / clipped, NEED_POWER)
                         : QUANTIZED_NEED;
}

void dq_schedule_pace(DqSchedule *schedule, unsigned iterations)
{
    for (size_t index = 0; index < schedule->frame_count; index++) {
        DqFrame *frame = &schedule->frames[index];
        if (frame->active)
            frame->decay = powf(frame->decay, 1 / (float)iterations);
    }
}
