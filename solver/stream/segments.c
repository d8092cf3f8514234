/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Streams the paper's FISTA and ISTA. They have one lambda and one momentum for a whole problem, so
 * each channel is cut into segments, and each is solved from zero with a margin on either side. */
#include "sparse/relaxed.h"
#include "sparse/stft.h"
#include "stream/method.h"

#include <glib.h>
#include <math.h>
#include <string.h>

#define MARGIN_HOPS 2   /* A window: every frame that touches the segment sees only real audio. */
#define SEGMENT_HOPS 16 /* Keeps the margins to a fifth of the work, if the look-ahead allows. */
/* Of the input's peak: the paper's choice, and within 1 dB of the best on clipped music. */
#define PEAK_LAMBDA 0.01
/* Of a quantizer's step, if that is less. At 8 bits, 1% of the peak leaves more noise than it
 * found. */
#define STEP_LAMBDA 0.01

typedef struct Channel {
    const DqTrack *track;
    DqStft stft;
    DqRelaxed scratch;
    float *coefficients;

    /* The last solve: its targets and its result from `start` on, to be used up to `end`. */
    int64_t start, end;
    float *low, *high, *signal;
} Channel;

typedef struct Segments {
    const DqMethodContext *shared;
    const DqDamageMap *map;
    Channel channels[];
} Segments;

static size_t longest_segment(const DqLayout *layout)
{
    return CLAMP(SEGMENT_HOPS * layout->hops[0], layout->tick, layout->lookahead);
}

static void *create(DqArena *arena, const DqMethodContext *shared, const DqDamageMap *map)
{
    const DqLayout *layout = &map->buffer->layout;
    const size_t samples = longest_segment(layout) + 2 * MARGIN_HOPS * layout->hops[0];
    const size_t coefficients = dq_stft_coefficients(samples, layout->hops[0]);
    Segments *group =
        dq_arena_take(arena, 1, sizeof(Segments) + map->channel_count * sizeof(Channel));
    if (!group)
        return NULL;
    group->shared = shared;
    group->map = map;
    for (unsigned c = 0; c < map->channel_count; c++) {
        Channel *channel = &group->channels[c];
        dq_stft_init(&channel->stft, arena, &shared->transforms[0]);
        dq_relaxed_init(&channel->scratch, arena, samples, coefficients);
        channel->coefficients = DQ_TAKE(arena, float, coefficients);
        channel->low = DQ_TAKE(arena, float, samples);
        channel->high = DQ_TAKE(arena, float, samples);
        channel->signal = DQ_TAKE(arena, float, samples);
    }
    return group;
}

static void restart(void *context)
{
    Segments *group = context;
    for (unsigned c = 0; c < group->map->channel_count; c++) {
        group->channels[c].track = dq_damage_map_track(group->map, c);
        group->channels[c].start = group->channels[c].end = 0;
    }
}

static unsigned plan(void *context)
{
    const Segments *group = context;
    const int64_t start = group->map->buffer->released, end = group->shared->release_end;
    const DqTally due = dq_damage_map_tally(group->map, start, end);
    return start < end && dq_tally_damaged(&due) ? group->map->channel_count : 0;
}

static bool uninterrupted(void *context, const float *coefficients, const float *origin)
{
    (void)coefficients;
    (void)origin;
    const Segments *group = context;
    return !atomic_load_explicit(group->shared->interrupted, memory_order_relaxed);
}

static double choose_lambda(const DqTrack *track, size_t first, size_t end)
{
    double peak = 0, widths = 0, cells = 0;
    for (size_t i = first; i < end; i++) {
        peak = fmax(peak, fabsf(track->samples[i])); /* Passes over NaN, the missing samples. */
        if (dq_damage_is_cell(track->damage[i])) {
            widths += track->high[i] - track->low[i];
            cells++;
        }
    }
    return cells > 0 ? fmin(PEAK_LAMBDA * peak, STEP_LAMBDA * widths / cells) : PEAK_LAMBDA * peak;
}

/* Solves the segment that starts with the audio now due. */
static void solve(Segments *group, Channel *channel)
{
    const DqLookahead *buffer = group->map->buffer;
    const DqSettings *settings = &group->shared->settings;
    const int64_t margin = (int64_t)(MARGIN_HOPS * buffer->layout.hops[0]);
    const int64_t furthest = buffer->released + (int64_t)longest_segment(&buffer->layout);
    channel->start = MAX(buffer->released - margin, 0);
    const int64_t settled = buffer->ended ? buffer->labelled : buffer->labelled - margin;
    channel->end = CLAMP(settled, group->shared->release_end, furthest);

    const size_t first = dq_lookahead_index(buffer, channel->start);
    const size_t due = dq_lookahead_index(buffer, buffer->released);
    const size_t count = (size_t)(MIN(channel->end + margin, buffer->labelled) - channel->start);
    memcpy(channel->low, channel->track->target_low + first, count * sizeof(float));
    memcpy(channel->high, channel->track->target_high + first, count * sizeof(float));

    const unsigned most =
        settings->iterations ? settings->iterations : buffer->layout.effort.iterations;
    const DqAtoms atoms = dq_stft_atoms(&channel->stft, count);
    const DqProblem problem = {
        .atoms = &atoms,
        .low = channel->low,
        .high = channel->high,
        .lambda = settings->lambda > 0 ? settings->lambda
                                       : choose_lambda(channel->track, due, first + count),
        .iterations = (unsigned)fmaxf((float)most * group->shared->effort, 1),
        .watch = uninterrupted,
        .watcher = group,
    };
    memset(channel->coefficients, 0, atoms.coefficients * sizeof(float));
    dq_relaxed_solve(&channel->scratch, &problem, settings->method == DQ_METHOD_FISTA,
                     channel->coefficients);
    atoms.synthesize(atoms.context, channel->coefficients, channel->signal);
}

/* The last solve serves unless it ended too soon, or the detector has changed its mind since. */
static bool is_solved(const Channel *channel, const DqLookahead *buffer, size_t count)
{
    const size_t first = dq_lookahead_index(buffer, buffer->released),
                 bytes = count * sizeof(float);
    const int64_t offset = buffer->released - channel->start;
    return buffer->released + (int64_t)count <= channel->end &&
           memcmp(channel->low + offset, channel->track->target_low + first, bytes) == 0 &&
           memcmp(channel->high + offset, channel->track->target_high + first, bytes) == 0;
}

static void run(void *context, unsigned task)
{
    Segments *group = context;
    Channel *channel = &group->channels[task];
    const DqLookahead *buffer = group->map->buffer;
    const size_t first = dq_lookahead_index(buffer, buffer->released);
    const size_t count = (size_t)(group->shared->release_end - buffer->released);
    if (!dq_any_damage(channel->track->damage + first, count))
        return;
    if (!is_solved(channel, buffer, count))
        solve(group, channel);
    memcpy(channel->track->estimate[0] + first,
           channel->signal + (buffer->released - channel->start), count * sizeof(float));
}

const DqMethodCalls dq_method_segments = {create, restart, plan, run};
