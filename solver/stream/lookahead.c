/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "stream/lookahead.h"

#include "kernels/kernels.h"

#include <glib.h>
#include <math.h>
#include <string.h>

void dq_lookahead_init(DqLookahead *buffer, DqArena *arena, const DqLayout *layout,
                       unsigned channels)
{
    *buffer = (DqLookahead){.layout = *layout, .channels = channels};
    for (unsigned c = 0; c < channels; c++) {
        DqTrack *track = &buffer->tracks[c];
        track->samples = DQ_TAKE(arena, float, layout->span);
        track->low = DQ_TAKE(arena, float, layout->span);
        track->high = DQ_TAKE(arena, float, layout->span);
        track->shift = DQ_TAKE(arena, float, layout->span);
        track->damage = DQ_TAKE(arena, uint8_t, layout->span);
        track->traits = DQ_TAKE(arena, DqTraits, layout->lookahead / layout->block);
        track->restored = DQ_TAKE(arena, float, layout->tick);
        track->scaled_back = DQ_TAKE(arena, bool, layout->tick);
        track->target_low = DQ_TAKE(arena, float, layout->span);
        track->target_high = DQ_TAKE(arena, float, layout->span);
        for (unsigned lane = 0; lane < layout->most_lanes; lane++) {
            track->estimate[lane] = DQ_TAKE(arena, float, layout->span);
            track->pulled[lane] = DQ_TAKE(arena, float, layout->span);
        }
    }
}

/* Marks the audio between two positions as unknown. */
static void open_range(DqLookahead *buffer, int64_t from, int64_t end)
{
    const size_t first = dq_lookahead_index(buffer, from), count = (size_t)(end - from);
    for (unsigned c = 0; c < buffer->channels; c++) {
        const DqTrack *track = &buffer->tracks[c];
        float *restrict low = track->target_low + first, *restrict high =
                                                             track->target_high + first;
        for (size_t i = 0; i < count; i++) {
            low[i] = -INFINITY;
            high[i] = INFINITY;
        }
        for (unsigned lane = 0; lane < track->lanes; lane++) {
            memset(track->estimate[lane] + first, 0, count * sizeof(float));
            memset(track->pulled[lane] + first, 0, count * sizeof(float));
        }
    }
}

static void open_future(DqLookahead *buffer)
{
    const int64_t end = buffer->labelled + (int64_t)buffer->layout.future;
    if (dq_lookahead_is_awake(buffer))
        open_range(buffer, buffer->opened, end);
    buffer->opened = end;
}

void dq_lookahead_restart(DqLookahead *buffer)
{
    buffer->released = buffer->labelled = buffer->pushed = buffer->lanes_until = 0;
    buffer->ended = false;
    buffer->origin = buffer->opened = -(int64_t)buffer->layout.history;
    open_future(buffer);
    for (unsigned c = 0; c < buffer->channels; c++) {
        memset(buffer->tracks[c].samples, 0, buffer->layout.history * sizeof(float));
        memset(buffer->tracks[c].shift, 0, buffer->layout.history * sizeof(float));
        buffer->tracks[c].filter = (DqHighpass){0};
        buffer->tracks[c].tail = (DqHighpassState){0};
        buffer->tracks[c].share = NAN;
        buffer->tracks[c].lanes = 1;
        buffer->tracks[c].reference_channel = 0;
    }
}

static void slide_floats(float *array, size_t distance, size_t count)
{
    memmove(array, array + distance, count * sizeof(float));
}

/* Drops what lies before the history, by a distance that keeps the STFT's hops aligned. */
static void slide(DqLookahead *buffer)
{
    const size_t history = buffer->layout.history;
    const size_t spare = dq_lookahead_index(buffer, buffer->released) - history;
    const size_t distance = spare - spare % DQ_KERNEL_MULTIPLE;
    const size_t count = dq_lookahead_index(buffer, buffer->pushed) - distance;
    const size_t opened =
        dq_lookahead_index(buffer, MAX(buffer->opened, buffer->pushed)) - distance;
    for (unsigned c = 0; c < buffer->channels; c++) {
        const DqTrack *track = &buffer->tracks[c];
        slide_floats(track->samples, distance, count);
        slide_floats(track->low + history, distance, count - history);
        slide_floats(track->high + history, distance, count - history);
        slide_floats(track->shift, distance, count);
        memmove(track->damage, track->damage + distance, count);
        if (!dq_lookahead_is_awake(buffer))
            continue;
        slide_floats(track->target_low, distance, opened);
        slide_floats(track->target_high, distance, opened);
        for (unsigned lane = 0; lane < track->lanes; lane++) {
            slide_floats(track->estimate[lane], distance, opened);
            slide_floats(track->pulled[lane], distance, opened);
        }
    }
    buffer->origin += (int64_t)distance;
}

void dq_lookahead_append(DqLookahead *buffer, const double *frames, size_t count)
{
    if (dq_lookahead_index(buffer, buffer->pushed) + count + buffer->layout.future >
        buffer->layout.span)
        slide(buffer);
    for (unsigned c = 0; c < buffer->channels; c++) {
        float *samples = buffer->tracks[c].samples + dq_lookahead_index(buffer, buffer->pushed);
        for (size_t i = 0; i < count; i++) {
            /* An absurd value would swamp its neighbours, so the solver does not see it. */
            const double value = frames[i * buffer->channels + c];
            samples[i] = fabs(value) <= DQ_MAX_LEVEL ? (float)value : NAN;
        }
    }
    buffer->pushed += (int64_t)count;
}

static void add_floats(float *restrict sums, const float *one, const float *other, size_t count)
{
    for (size_t i = 0; i < count; i++)
        sums[i] = one[i] + other[i];
}

static void set_targets(const DqTrack *track, float inner_share, size_t first, size_t end)
{
    add_floats(track->target_low + first, track->low + first, track->shift + first, end - first);
    add_floats(track->target_high + first, track->high + first, track->shift + first, end - first);
    if (!memchr(track->damage + first, DQ_DAMAGE_QUANTIZED, end - first))
        return;
    const float inset = (1 - inner_share) / 2;
    for (size_t i = first; i < end; i++)
        if (dq_damage_is_cell(track->damage[i])) {
            const float width = track->high[i] - track->low[i];
            track->target_low[i] += inset * width;
            track->target_high[i] -= inset * width;
        }
}

/* An estimate that still fits its label is kept. Any other starts from the input. */
static void seed_lane(const DqTrack *track, float *restrict estimate, float *restrict pulled,
                      size_t first, size_t end)
{
    const float *low = track->low, *high = track->high, *shift = track->shift,
                *samples = track->samples;
    for (size_t i = first; i < end; i++) {
        const float old = estimate[i], old_pulled = pulled[i];
        const bool fits = (old >= low[i] + shift[i]) & (old <= high[i] + shift[i]);
        const float start = dq_nearest(samples[i], low[i], high[i]) + shift[i];
        pulled[i] = fits ? old_pulled : start;
        estimate[i] = fits ? old : start;
    }
}

/* Sets the lanes to what they would be had they been kept up through the undamaged audio. */
static void wake_lanes(DqLookahead *buffer)
{
    const int64_t oldest = buffer->released - (int64_t)buffer->layout.history,
                  from = MAX(oldest, 0);
    open_range(buffer, oldest, from);
    open_range(buffer, buffer->labelled, buffer->opened);
    const size_t first = dq_lookahead_index(buffer, from),
                 count = (size_t)(buffer->labelled - from);
    for (unsigned c = 0; c < buffer->channels; c++) {
        const DqTrack *track = &buffer->tracks[c];
        float *known = track->target_low + first;
        for (size_t i = 0; i < count; i++)
            known[i] = track->samples[first + i] + track->shift[first + i];
        memcpy(track->target_high + first, known, count * sizeof(float));
        for (unsigned lane = 0; lane < track->lanes; lane++) {
            memcpy(track->estimate[lane] + first, known, count * sizeof(float));
            memcpy(track->pulled[lane] + first, known, count * sizeof(float));
        }
    }
}

void dq_lookahead_set_lanes(DqLookahead *buffer, unsigned channel, unsigned lanes)
{
    DqTrack *track = &buffer->tracks[channel];
    const size_t bytes = dq_lookahead_index(buffer, buffer->opened) * sizeof(float);
    for (unsigned lane = track->lanes; lane < lanes; lane++) {
        memcpy(track->estimate[lane], track->estimate[0], bytes);
        memcpy(track->pulled[lane], track->pulled[0], bytes);
    }
    track->lanes = lanes;
}

static bool has_damage(const DqLookahead *buffer, size_t first, size_t end)
{
    for (unsigned c = 0; c < buffer->channels; c++)
        if (dq_any_damage(buffer->tracks[c].damage + first, end - first))
            return true;
    return false;
}

static void note_traits(DqLookahead *buffer, const DqDetector *detector, unsigned channel)
{
    uint64_t frames;
    const DqTraits traits = dq_detector_traits(detector, channel, &frames);
    const int64_t since = buffer->pushed - (int64_t)MIN(frames, buffer->layout.lookahead);
    const int64_t block = (int64_t)buffer->layout.block;
    const size_t blocks = buffer->layout.lookahead / buffer->layout.block;
    size_t index = dq_lookahead_block(buffer, buffer->released);
    for (int64_t at = buffer->released; at < buffer->pushed; at += block) {
        DqTraits *known = &buffer->tracks[channel].traits[index];
        if (at + block / 2 >= since || at >= buffer->labelled)
            *known = traits;
        known->dithered = traits.dithered; /* It takes time to tell, and belongs to the grid. */
        index = index + 1 < blocks ? index + 1 : 0;
    }
}

int64_t dq_lookahead_detect(DqLookahead *buffer, DqDetector *detector)
{
    const size_t start = dq_lookahead_index(buffer, buffer->released);
    const size_t count = (size_t)(buffer->pushed - buffer->released);
    DqConstraint held[DQ_MAX_CHANNELS];
    for (unsigned c = 0; c < buffer->channels; c++)
        held[c] = dq_track_constraint(&buffer->tracks[c], start);
    const size_t changed = dq_detector_label(
        detector, held, count, (size_t)(buffer->pushed - buffer->labelled), buffer->ended);

    /* A preview has no lanes to wake. */
    if (buffer->layout.lanes > 0 && has_damage(buffer, start + changed, start + count)) {
        if (!dq_lookahead_is_awake(buffer))
            wake_lanes(buffer);
        /* Until all that the frames over this damage can touch has left the history. */
        buffer->lanes_until =
            buffer->pushed + (int64_t)(buffer->layout.future + buffer->layout.history);
    }
    for (unsigned c = 0; c < buffer->channels; c++)
        note_traits(buffer, detector, c);
    buffer->labelled = buffer->pushed;
    open_future(buffer);
    for (unsigned c = 0; dq_lookahead_is_awake(buffer) && c < buffer->channels; c++) {
        DqTrack *track = &buffer->tracks[c];
        set_targets(track, buffer->layout.inner_share, start + changed, start + count);
        for (unsigned lane = 0; lane < track->lanes; lane++)
            seed_lane(track, track->estimate[lane], track->pulled[lane], start + changed,
                      start + count);
    }
    return buffer->released + (int64_t)changed;
}
