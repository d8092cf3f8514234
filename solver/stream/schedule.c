/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "stream/schedule.h"

#include <float.h>
#include <glib.h>
#include <math.h>

/* Even a frame that is all clipped says something of its neighbours' spectra. */
static const float LEAST_TRUST = 0.05f;
/* The denoiser's conditions are 0 at these values, and rise by 1 in DOUBLINGS. The fit sees no more
 * than the range given. */
static const float MIDDLE_HOP_SECONDS = 0.03f, DURATION_RANGE = 6;
static const float MIDDLE_ITERATIONS = 100, ITERATIONS_RANGE = 14;
static const float MIDDLE_RATE = 26500, RATE_RANGE = 1.7f;
static const float DOUBLINGS = 3;
/* The hop for which a clipped frame's lambda is in units of the rail. */
static const float REFERENCE_HOP = 2048;
/* From this hop on, audio counts as tonal. */
static const float LONG_HOP = 2048;
/* The longest window leaves clipping under this share of the severity to the shorter ones. */
static const float MINOR_CLIPPING = 0.3f;

/* How a frame is solved: the way that lambda falls, and the pull after shrinkage. */
typedef struct Descent {
    float start, end; /* Of lambda; start >= end > 0. */
    float lingering;  /* The share of its fall is this power of the share of its time. */
    float unit;       /* The size of the damage, in the units of lambda. */
    float severity;   /* As the denoiser's conditions have these two. */
    bool noisy;
    DqPull pull;
    const DqDenoiser *denoiser;
} Descent;

static Descent dequantizing(const DqTally *tally)
{
    const DqFitted *fitted = dq_fitted();
    const DqFittedCells *cells = tally->dithered ? &fitted->dithered : &fitted->rounded;
    const float width = sqrtf(tally->widths / (float)tally->quantized);
    const float busy = sqrtf((float)tally->moves / (float)tally->quantized);
    const float softness = dq_between(cells->calm_softness, cells->busy_softness, busy);
    return (Descent){
        .start = cells->start * width,
        .end = cells->end * width,
        .lingering = 1,
        .unit = width,
        .severity = busy,
        .noisy = tally->dithered,
        .pull = {cells->momentum, cells->reflection, cells->step, softness * width},
        .denoiser = &fitted->quantized_denoiser,
    };
}

static Descent declipping(const DqTally *tally, size_t hop, const DqDamageMap *map)
{
    const DqLayout *layout = &map->buffer->layout;
    const DqFittedClipping *clipping = dq_layout_clipping(layout, hop, map->channel_count);
    /* A tone's coefficient grows with the root of the window's length. */
    const float unit = tally->peak * sqrtf((float)hop / REFERENCE_HOP);
    const float share = dq_tally_clipped_share(tally);
    const float end =
        layout->effort.lowering * dq_between(clipping->light_end, clipping->heavy_end, share);
    return (Descent){
        .start = unit * dq_between(clipping->light_start, clipping->heavy_start, sqrtf(share)),
        .end = unit * fmaxf(end, tally->noisy ? dq_fitted()->noisy_end : 0),
        .lingering = clipping->lingering,
        .unit = unit,
        .severity = share,
        .noisy = tally->noisy || tally->quantized,
        .pull = {.momentum = 1, .reflection = clipping->reflection, .step = clipping->step},
        .denoiser = &clipping->denoiser,
    };
}

/* A `lambda` above 0 is where the user wants it to end. */
static Descent choose_descent(const DqDamageMap *map, const DqTally *tally, size_t hop,
                              float lambda)
{
    const Descent cells = tally->quantized ? dequantizing(tally) : (Descent){0};
    Descent descent = cells;
    if (tally->clipped) {
        descent = declipping(tally, hop, map);
        descent.start = fmaxf(descent.start, cells.start);
        descent.end = fmaxf(descent.end, cells.end);
        descent.pull.softness = cells.pull.softness;
    }
    /* Zero only in silence, where any lambda will do. */
    descent.end = fmaxf(lambda > 0 ? lambda : descent.end, FLT_MIN / FLT_EPSILON);
    descent.start = fmaxf(descent.start, descent.end);
    descent.unit = fmaxf(descent.unit, FLT_MIN / FLT_EPSILON);
    return descent;
}

static float condition(float ratio, float range)
{
    return log2f(CLAMP(ratio, 1 / range, range)) / DOUBLINGS;
}

void dq_schedule_init(DqSchedule *schedule, DqArena *arena, const DqLayout *layout)
{
    *schedule = (DqSchedule){.frames = DQ_TAKE(arena, DqFrame, layout->span / layout->hops[0])};
}

/* A frame's descent lasts from when its damage was known until its centre is due to leave. */
static DqFrame plan_frame(const DqLayout *layout, Descent descent, int64_t since, int64_t centre,
                          int64_t clock)
{
    const int64_t tick = (int64_t)layout->tick;
    const int64_t due = centre + (int64_t)layout->lookahead - tick;
    const float life = (float)MAX(due - since, tick);
    const float before = powf(fminf((float)(clock - since) / life, 1), descent.lingering);
    const float after = powf(fminf((float)(clock + tick - since) / life, 1), descent.lingering);
    return (DqFrame){
        .active = true,
        .lambda = dq_between(descent.start, descent.end, before),
        .decay = powf(descent.end / descent.start, after - before),
        .end = descent.end,
        .unit = descent.unit,
        .speedup = MAX((float)(layout->lookahead - 2 * layout->tick) / life, 1),
        .pull = descent.pull,
        .denoiser = descent.denoiser,
        .conditions = {[DQ_CONDITION_ALWAYS] = 1,
                       [DQ_CONDITION_SEVERITY] = 2 * descent.severity - 1,
                       [DQ_CONDITION_NOISY] = descent.noisy},
    };
}

void dq_schedule_plan(DqSchedule *schedule, const DqDamageMap *map, size_t hop, int64_t clock,
                      float lambda)
{
    const DqLookahead *buffer = map->buffer;
    const int64_t stride = (int64_t)hop;
    /* From the frame before the first that covers held audio, to the one after the last whose
     * centre has been labelled. With nothing more to come, the last hop gets its second frame. */
    schedule->start = (buffer->released / stride - 2) * stride;
    schedule->frame_count =
        (size_t)((buffer->labelled - schedule->start) / stride + 1) + buffer->ended;
    schedule->hop = hop;
    schedule->damaged = 0;

    const float duration =
        condition((float)hop / (float)buffer->layout.rate / MIDDLE_HOP_SECONDS, DURATION_RANGE);
    const float rate = DOUBLINGS * condition((float)buffer->layout.rate / MIDDLE_RATE, RATE_RANGE);
    float clipped = 0, weighted = 0;
    for (size_t index = 0; index < schedule->frame_count; index++) {
        const int64_t start = schedule->start + (int64_t)index * stride;
        const DqTally tally = dq_damage_map_tally(map, start, start + 2 * stride);
        const bool last = index + 1 == schedule->frame_count;
        DqFrame *frame = &schedule->frames[index];
        *frame = (DqFrame){.trust = last ? 0 : 1};
        if (last || !dq_tally_damaged(&tally))
            continue;
        *frame = plan_frame(&buffer->layout, choose_descent(map, &tally, hop, lambda), tally.since,
                            start + stride, clock);
        const float intact = MAX(1 - dq_tally_clipped_share(&tally), LEAST_TRUST);
        frame->trust = intact * intact;
        frame->conditions[DQ_CONDITION_HELD] = MIN((float)tally.frames / (float)(2 * hop), 1) - 1;
        frame->conditions[DQ_CONDITION_DURATION] = duration;
        frame->conditions[DQ_CONDITION_RATE] = rate;
        frame->conditions[DQ_CONDITION_PAIRED] = (float)(map->channel_count - 1);
        schedule->damaged++;
        clipped += (float)tally.clipped;
        weighted += (float)tally.clipped * dq_tally_clipped_share(&tally);
    }
    const DqEffort *effort = &buffer->layout.effort;
    schedule->severity = clipped > 0 ? weighted / clipped : 0;
    schedule->need = clipped > 0
                         ? effort->least_need + (1 - effort->least_need) *
                                                    powf(schedule->severity, effort->need_power)
                         : effort->quantized_need;
}

/* Damage outside the middle half of a frame lies in that of its neighbour. */
void dq_schedule_thin(DqSchedule *schedule, const DqDamageMap *map, bool longest_window)
{
    const int64_t hop = (int64_t)schedule->hop;
    const float least = longest_window ? MINOR_CLIPPING * schedule->severity : 0;
    for (size_t index = 0; index < schedule->frame_count; index++) {
        DqFrame *frame = &schedule->frames[index];
        if (!frame->active)
            continue;
        const int64_t start = schedule->start + (int64_t)index * hop + hop / 2;
        const DqTally middle = dq_damage_map_tally(map, start, start + hop);
        frame->active = middle.quantized || (float)middle.clipped > least * (float)middle.frames;
    }
}

size_t dq_schedule_length(const DqLayout *layout, size_t hop)
{
    return layout->lookahead + 5 * hop;
}

float dq_short_window_factor(size_t hop)
{
    return sqrtf(fmaxf(LONG_HOP / (float)hop, 1));
}

void dq_schedule_pace(DqSchedule *schedule, const DqDamageMap *map, DqPace pace)
{
    const DqLayout *layout = &map->buffer->layout;
    const float friction = dq_layout_clipping(layout, schedule->hop, map->channel_count)->friction *
                           dq_short_window_factor(schedule->hop);
    const size_t descent = pace.total * (layout->lookahead / layout->tick - 1);
    for (size_t index = 0; index < schedule->frame_count; index++) {
        DqFrame *frame = &schedule->frames[index];
        if (!frame->active)
            continue;
        frame->lambda *= powf(frame->decay, (float)pace.first / (float)pace.total);
        frame->decay = powf(frame->decay, 1 / (float)pace.total);
        const float own = (float)descent / frame->speedup;
        frame->pull.momentum = CLAMP(1 - friction / own, 0, frame->pull.momentum);
        frame->conditions[DQ_CONDITION_ITERATIONS] =
            condition(own / MIDDLE_ITERATIONS, ITERATIONS_RANGE);
    }
}
