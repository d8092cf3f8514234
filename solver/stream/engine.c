/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "stream/engine.h"

#include "sparse/adaptive.h"
#include "stream/method.h"
#include "stream/release.h"
#include "stream/workers.h"

#include <glib.h>
#include <string.h>

#define MAX_GROUPS (DQ_MAX_CHANNELS / DQ_GROUP_CHANNELS)

typedef struct Task {
    void *group;
    unsigned index;
} Task;

struct DqEngine {
    DqArena memory;
    DqDetector *detector;
    DqWorkers *workers;
    DqHold hold;
    DqSolving solving;

    const DqMethodCalls *method;
    unsigned group_count;
    DqSurvey surveys[MAX_GROUPS];
    void *groups[MAX_GROUPS];
    Task tasks[MAX_GROUPS * DQ_MAX_GROUP_TASKS];

    /* Rings over the hold. Undamaged samples leave from here, so that they keep every bit. */
    double *input;
    DqControls *controls;
    int64_t taken;
    bool draining;
};

static bool build(DqEngine *engine, const DqSettings *settings)
{
    DqArena *arena = &engine->memory;
    const DqLayout layout = dq_layout(settings);

    /* FFTW aborts when it is refused memory, so it plans before the large buffers are taken. */
    for (unsigned w = 0; w < layout.windows; w++)
        if (!dq_transform_init_tapered(&engine->solving.transforms[w], layout.hops[w],
                                       layout.taper))
            return false;

    dq_hold_init(&engine->hold, arena, &layout, settings->channels);
    engine->input = DQ_TAKE(arena, double, layout.hold * settings->channels);
    engine->controls = DQ_TAKE(arena, DqControls, layout.hold);

    /* Neighbours in the usual channel orders are the left and right of one pair. */
    engine->method =
        settings->method == DQ_METHOD_ADAPTIVE ? &dq_method_lanes : &dq_method_segments;
    for (unsigned first = 0; first < settings->channels; first += DQ_GROUP_CHANNELS) {
        DqSurvey *survey = &engine->surveys[engine->group_count];
        dq_survey_init(survey, arena, &engine->hold, first,
                       MIN(DQ_GROUP_CHANNELS, settings->channels - first));
        engine->groups[engine->group_count++] =
            engine->method->create(arena, &engine->solving, survey);
    }

    const unsigned threads = settings->threads ? settings->threads : dq_workers_available();
    engine->workers = dq_workers_create(arena, MIN(threads, engine->group_count * layout.lanes));
    return !arena->failed;
}

DqEngine *dq_engine_create(const DqSettings *settings, DqDetector *detector,
                           const atomic_bool *interrupted)
{
    DqEngine *engine = g_try_new0(DqEngine, 1);
    if (!engine)
        return NULL;
    engine->detector = detector;
    engine->solving.settings = *settings;
    engine->solving.interrupted = interrupted;
    engine->solving.effort = 1;
    if (!build(engine, settings)) {
        dq_engine_destroy(engine);
        return NULL;
    }
    dq_engine_restart(engine);
    return engine;
}

void dq_engine_destroy(DqEngine *engine)
{
    if (!engine)
        return;
    dq_workers_stop(engine->workers);
    for (unsigned w = 0; w < DQ_MAX_WINDOWS; w++)
        dq_transform_clear(&engine->solving.transforms[w]);
    dq_arena_free(&engine->memory);
    g_free(engine);
}

/* Held audio that is reworked under a very different value steps away from what has just left.
 * 0 stands for a value that may be anything, and so is a leap from every other. */
static bool leaps(double from, double to)
{
    return MAX(from, to) > 2 * MIN(from, to);
}

bool dq_engine_update(DqEngine *engine, const DqSettings *settings)
{
    DqSettings *own = &engine->solving.settings;
    if (settings->quality != own->quality || settings->method != own->method ||
        settings->window_ms != own->window_ms || settings->threads != own->threads ||
        settings->look_ahead_ms != own->look_ahead_ms || leaps(own->lambda, settings->lambda) ||
        leaps(own->iterations, settings->iterations))
        return false;
    *own = *settings;
    return true;
}

void dq_engine_set_effort(DqEngine *engine, float share)
{
    engine->solving.effort = share;
}

size_t dq_engine_hold(const DqEngine *engine)
{
    return engine->hold.layout.hold;
}

void dq_engine_restart(DqEngine *engine)
{
    dq_hold_restart(&engine->hold);
    for (unsigned g = 0; engine->method->restart && g < engine->group_count; g++)
        engine->method->restart(engine->groups[g]);
    engine->solving.clock = engine->taken = 0;
    engine->draining = false;
}

static void label(DqEngine *engine)
{
    const int64_t fresh = engine->hold.labelled;
    const int64_t changed = dq_hold_label(&engine->hold, engine->detector);
    for (unsigned g = 0; g < engine->group_count; g++)
        dq_survey_update(&engine->surveys[g], changed, fresh, engine->solving.clock);
}

static int64_t tick_end(const DqEngine *engine)
{
    return engine->solving.clock + (int64_t)engine->hold.layout.tick;
}

size_t dq_engine_push(DqEngine *engine, const double *frames, size_t count)
{
    DqHold *hold = &engine->hold;
    if (engine->draining || engine->taken < hold->released)
        return 0;

    /* Stops at the next label, which also keeps it from crossing the end of the rings. */
    const int64_t label_end = hold->labelled + (int64_t)hold->layout.label;
    count = MIN(count, (size_t)(MIN(label_end, tick_end(engine)) - hold->pushed));
    const size_t at = (size_t)hold->pushed % hold->layout.hold;
    memcpy(engine->input + at * hold->channels, frames, count * hold->channels * sizeof(double));
    const DqControls controls = dq_controls(&engine->solving.settings);
    for (size_t i = 0; i < count; i++)
        engine->controls[at + i] = controls;

    dq_hold_append(hold, frames, count);
    if (hold->pushed == label_end)
        label(engine);
    return count;
}

void dq_engine_drain(DqEngine *engine)
{
    if (engine->draining || engine->hold.pushed == 0)
        return;
    engine->draining = engine->hold.ended = true;
    label(engine);
}

static void run_task(void *context, unsigned index)
{
    DqEngine *engine = context;
    if (!atomic_load(engine->solving.interrupted))
        engine->method->run(engine->tasks[index].group, engine->tasks[index].index);
}

static void tick(DqEngine *engine)
{
    DqHold *hold = &engine->hold;
    const int64_t due = tick_end(engine) - (int64_t)(hold->layout.hold - hold->layout.tick);
    engine->solving.release_end = CLAMP(due, 0, hold->labelled);

    unsigned count = 0;
    for (unsigned g = 0; g < engine->group_count; g++) {
        const unsigned tasks = engine->method->plan(engine->groups[g]);
        for (unsigned index = 0; index < tasks; index++)
            engine->tasks[count++] = (Task){engine->groups[g], index};
    }
    dq_workers_run(engine->workers, run_task, engine, count);

    dq_release(hold, &engine->solving.settings, engine->solving.release_end);
    engine->solving.clock = tick_end(engine);
}

size_t dq_engine_take(DqEngine *engine, DqRepaired *repaired, size_t capacity)
{
    DqHold *hold = &engine->hold;
    if (engine->draining && engine->taken == hold->pushed)
        dq_engine_restart(engine);
    while (engine->taken == hold->released && !atomic_load(engine->solving.interrupted) &&
           (engine->draining || hold->pushed == tick_end(engine)))
        tick(engine);

    const size_t at = (size_t)engine->taken % hold->layout.hold;
    repaired->input = engine->input + at * hold->channels;
    repaired->controls = engine->controls + at;
    for (unsigned c = 0; c < hold->channels; c++) {
        repaired->restored[c] = hold->tracks[c].low + dq_hold_index(hold, engine->taken);
        repaired->damage[c] = hold->tracks[c].damage + dq_hold_index(hold, engine->taken);
        repaired->scaled_back[c] =
            hold->tracks[c].scaled_back + dq_hold_tick_index(hold, engine->taken);
    }
    const size_t count = MIN(capacity, (size_t)(hold->released - engine->taken));
    engine->taken += (int64_t)count;
    return count;
}
