/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "stream/engine.h"

#include "sparse/adaptive.h"
#include "stream/channels/pairing.h"
#include "stream/channels/reference.h"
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
    DqLookahead buffer;
    DqMethodContext shared;

    const DqMethodCalls *method;
    unsigned group_count;
    DqDamageMap maps[MAX_GROUPS];
    void *groups[MAX_GROUPS];
    Task tasks[MAX_GROUPS * DQ_MAX_GROUP_TASKS];
    DqPairing pairing;
    DqTransform reference_transform;
    DqReferences *references; /* NULL for one channel, and for the paper's methods. */

    /* Rings over the look-ahead. Undamaged samples leave from here, so that they keep every bit. */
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
        if (!dq_transform_init_tapered(&engine->shared.transforms[w], layout.hops[w], layout.taper))
            return false;
    const bool borrows = settings->method == DQ_METHOD_ADAPTIVE && settings->channels > 1;
    if (borrows &&
        !dq_transform_init(&engine->reference_transform, dq_references_hop(settings->rate)))
        return false;

    dq_lookahead_init(&engine->buffer, arena, &layout, settings->channels);
    engine->input = DQ_TAKE(arena, double, layout.lookahead * settings->channels);
    engine->controls = DQ_TAKE(arena, DqControls, layout.lookahead);

    dq_pairing_init(&engine->pairing, arena, &engine->buffer);
    if (borrows)
        engine->references =
            dq_references_create(arena, &engine->shared, &engine->reference_transform);

    /* Live has too few frames in its look-ahead for one sweep to follow another. */
    const unsigned threads = settings->threads ? settings->threads : dq_processor_count();
    const unsigned lanes = (settings->channels + 1) / DQ_GROUP_CHANNELS * layout.tone_lanes;
    engine->shared.sweepers = layout.live ? 1 : MIN((threads + lanes - 1) / lanes, DQ_MAX_SWEEPERS);
    engine->method =
        settings->method == DQ_METHOD_ADAPTIVE ? &dq_method_lanes : &dq_method_segments;
    for (unsigned first = 0; first < settings->channels; first += DQ_GROUP_CHANNELS) {
        DqDamageMap *map = &engine->maps[engine->group_count];
        dq_damage_map_init(map, arena, &engine->buffer,
                           MIN(DQ_GROUP_CHANNELS, settings->channels - first));
        engine->groups[engine->group_count++] = engine->method->create(arena, &engine->shared, map);
    }

    const unsigned busy = engine->group_count * layout.most_lanes * engine->shared.sweepers;
    engine->workers = dq_workers_create(arena, MIN(threads, busy));
    return !arena->failed;
}

DqEngine *dq_engine_create(const DqSettings *settings, DqDetector *detector,
                           const atomic_bool *interrupted)
{
    DqEngine *engine = g_try_new0(DqEngine, 1);
    if (!engine)
        return NULL;
    engine->detector = detector;
    engine->shared.settings = *settings;
    engine->shared.buffer = &engine->buffer;
    engine->shared.interrupted = interrupted;
    engine->shared.effort = 1;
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
        dq_transform_clear(&engine->shared.transforms[w]);
    dq_transform_clear(&engine->reference_transform);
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
    DqSettings *own = &engine->shared.settings;
    if (settings->quality != own->quality || settings->method != own->method ||
        settings->window_ms != own->window_ms || settings->threads != own->threads ||
        settings->look_ahead_ms != own->look_ahead_ms || settings->estimate != own->estimate ||
        leaps(own->lambda, settings->lambda) || leaps(own->iterations, settings->iterations))
        return false;
    *own = *settings;
    return true;
}

void dq_engine_set_effort(DqEngine *engine, float share)
{
    engine->shared.effort = share;
}

size_t dq_engine_lookahead(const DqEngine *engine)
{
    return engine->buffer.layout.lookahead;
}

bool dq_engine_may_solve(const DqEngine *engine)
{
    return dq_lookahead_is_awake(&engine->buffer);
}

unsigned dq_engine_reference_channel(const DqEngine *engine, unsigned channel)
{
    return engine->buffer.tracks[channel].reference_channel;
}

/* Gives group `g` the channels that the pairing has for it. */
static void start_group(DqEngine *engine, size_t g)
{
    DqDamageMap *map = &engine->maps[g];
    memcpy(map->channels, engine->pairing.order + g * DQ_GROUP_CHANNELS,
           map->channel_count * sizeof *map->channels);
    dq_damage_map_update(map, engine->buffer.released, engine->buffer.released,
                         engine->shared.clock);
    engine->method->restart(engine->groups[g]);
}

void dq_engine_restart(DqEngine *engine)
{
    engine->shared.clock = engine->taken = 0;
    engine->draining = false;
    dq_lookahead_restart(&engine->buffer);
    dq_pairing_restart(&engine->pairing);
    for (unsigned g = 0; g < engine->group_count; g++)
        start_group(engine, g);
    if (engine->references)
        dq_references_restart(engine->references);
}

static void detect(DqEngine *engine)
{
    const int64_t fresh = engine->buffer.labelled;
    const int64_t changed = dq_lookahead_detect(&engine->buffer, engine->detector);
    for (unsigned g = 0; g < engine->group_count; g++)
        dq_damage_map_update(&engine->maps[g], changed, fresh, engine->shared.clock);
}

static int64_t tick_end(const DqEngine *engine)
{
    return engine->shared.clock + (int64_t)engine->buffer.layout.tick;
}

size_t dq_engine_push(DqEngine *engine, const double *frames, size_t count)
{
    DqLookahead *buffer = &engine->buffer;
    if (engine->draining || engine->taken < buffer->released)
        return 0;

    /* Stops where the detector is next due, which is never past the end of the rings. */
    const int64_t detect_at = buffer->labelled + (int64_t)buffer->layout.detect_period;
    count = MIN(count, (size_t)(MIN(detect_at, tick_end(engine)) - buffer->pushed));
    const size_t at = (size_t)buffer->pushed % buffer->layout.lookahead;
    memcpy(engine->input + at * buffer->channels, frames,
           count * buffer->channels * sizeof(double));
    const DqControls controls = dq_controls(&engine->shared.settings);
    for (size_t i = 0; i < count; i++)
        engine->controls[at + i] = controls;

    dq_lookahead_append(buffer, frames, count);
    if (buffer->pushed == detect_at)
        detect(engine);
    return count;
}

void dq_engine_drain(DqEngine *engine)
{
    if (engine->draining || engine->buffer.pushed == 0)
        return;
    engine->draining = engine->buffer.ended = true;
    detect(engine);
}

static void run_task(void *context, unsigned index)
{
    DqEngine *engine = context;
    if (!atomic_load(engine->shared.interrupted))
        engine->method->run(engine->tasks[index].group, engine->tasks[index].index);
}

static void run_references(void *references, unsigned index)
{
    (void)index;
    dq_references_run(references);
}

static void regroup(DqEngine *engine)
{
    dq_pairing_update(&engine->pairing);
    for (size_t g = 0; g < engine->group_count; g++) {
        const DqDamageMap *map = &engine->maps[g];
        if (memcmp(map->channels, engine->pairing.order + g * DQ_GROUP_CHANNELS,
                   map->channel_count * sizeof *map->channels) != 0)
            start_group(engine, g);
    }
}

static void tick(DqEngine *engine)
{
    DqLookahead *buffer = &engine->buffer;
    const int64_t due =
        tick_end(engine) - (int64_t)(buffer->layout.lookahead - buffer->layout.tick);
    engine->shared.release_end = CLAMP(due, 0, buffer->labelled);

    const bool borrows = engine->references && dq_engine_may_solve(engine);
    if (borrows)
        regroup(engine);
    unsigned count = 0;
    for (unsigned g = 0; g < engine->group_count; g++) {
        const unsigned tasks = engine->method->plan(engine->groups[g]);
        for (unsigned index = 0; index < tasks; index++)
            engine->tasks[count++] = (Task){engine->groups[g], index};
    }
    dq_workers_run(engine->workers, run_task, engine, count);
    if (borrows)
        dq_workers_run(engine->workers, run_references, engine->references, 1);

    dq_release(buffer, &engine->shared.settings, engine->shared.release_end);
    engine->shared.clock = tick_end(engine);
}

size_t dq_engine_take(DqEngine *engine, DqRepaired *repaired, size_t capacity)
{
    DqLookahead *buffer = &engine->buffer;
    if (engine->draining && engine->taken == buffer->pushed)
        dq_engine_restart(engine);
    while (engine->taken == buffer->released && !atomic_load(engine->shared.interrupted) &&
           (engine->draining || buffer->pushed == tick_end(engine)))
        tick(engine);

    const size_t at = (size_t)engine->taken % buffer->layout.lookahead;
    repaired->input = engine->input + at * buffer->channels;
    repaired->controls = engine->controls + at;
    for (unsigned c = 0; c < buffer->channels; c++) {
        repaired->restored[c] =
            buffer->tracks[c].restored + dq_lookahead_tick_index(buffer, engine->taken);
        repaired->damage[c] = buffer->tracks[c].damage + dq_lookahead_index(buffer, engine->taken);
        repaired->reference_channels[c] = buffer->tracks[c].reference_channel;
        repaired->scaled_back[c] =
            buffer->tracks[c].scaled_back + dq_lookahead_tick_index(buffer, engine->taken);
    }
    const size_t count = MIN(capacity, (size_t)(buffer->released - engine->taken));
    engine->taken += (int64_t)count;
    return count;
}
