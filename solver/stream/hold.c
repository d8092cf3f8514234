/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "stream/hold.h"

#include "kernels/kernels.h"

#include <glib.h>
#include <math.h>
#include <string.h>

void dq_hold_init(DqHold *hold, DqArena *arena, const DqLayout *layout, unsigned channels)
{
    *hold = (DqHold){.layout = *layout, .channels = channels};
    for (unsigned c = 0; c < channels; c++) {
        DqTrack *track = &hold->tracks[c];
        track->samples = DQ_TAKE(arena, float, layout->span);
        track->low = DQ_TAKE(arena, float, layout->span);
        track->high = DQ_TAKE(arena, float, layout->span);
        track->shift = DQ_TAKE(arena, float, layout->span);
        track->damage = DQ_TAKE(arena, uint8_t, layout->span);
        track->traits = DQ_TAKE(arena, DqTraits, layout->hold / layout->cell);
        track->scaled_back = DQ_TAKE(arena, bool, layout->tick);
        track->target_low = DQ_TAKE(arena, float, layout->span);
        track->target_high = DQ_TAKE(arena, float, layout->span);
        for (unsigned lane = 0; lane < layout->lanes; lane++) {
            track->estimate[lane] = DQ_TAKE(arena, float, layout->span);
            track->pulled[lane] = DQ_TAKE(arena, float, layout->span);
        }
    }
}

/* Marks the audio between two positions as unknown. */
static void open_range(DqHold *hold, int64_t from, int64_t end)
{
    const size_t first = dq_hold_index(hold, from), count = (size_t)(end - from);
    for (unsigned c = 0; c < hold->channels; c++) {
        const DqTrack *track = &hold->tracks[c];
        for (size_t i = first; i < first + count; i++) {
            track->target_low[i] = -INFINITY;
            track->target_high[i] = INFINITY;
        }
        for (unsigned lane = 0; lane < hold->layout.lanes; lane++) {
            memset(track->estimate[lane] + first, 0, count * sizeof(float));
            memset(track->pulled[lane] + first, 0, count * sizeof(float));
        }
    }
}

static void open_future(DqHold *hold)
{
    const int64_t end = hold->labelled + (int64_t)hold->layout.future;
    if (dq_hold_live_lanes(hold))
        open_range(hold, hold->opened, end);
    hold->opened = end;
}

void dq_hold_restart(DqHold *hold)
{
    hold->released = hold->labelled = hold->pushed = hold->lanes_until = 0;
    hold->ended = false;
    hold->origin = hold->opened = -(int64_t)hold->layout.history;
    open_future(hold);
    for (unsigned c = 0; c < hold->channels; c++) {
        memset(hold->tracks[c].samples, 0, hold->layout.history * sizeof(float));
        memset(hold->tracks[c].shift, 0, hold->layout.history * sizeof(float));
        hold->tracks[c].filter = (DqHighpass){0};
        hold->tracks[c].tail = (DqHighpassState){0};
        hold->tracks[c].share = NAN;
    }
}

static void slide_floats(float *array, size_t distance, size_t count)
{
    memmove(array, array + distance, count * sizeof(float));
}

/* Drops what lies before the history, by a distance that keeps the STFT's hops aligned. */
static void slide(DqHold *hold)
{
    const size_t history = hold->layout.history;
    const size_t spare = dq_hold_index(hold, hold->released) - history;
    const size_t distance = spare - spare % DQ_KERNEL_MULTIPLE;
    const size_t count = dq_hold_index(hold, hold->pushed) - distance;
    const size_t opened = dq_hold_index(hold, MAX(hold->opened, hold->pushed)) - distance;
    for (unsigned c = 0; c < hold->channels; c++) {
        const DqTrack *track = &hold->tracks[c];
        slide_floats(track->samples, distance, count);
        slide_floats(track->low + history, distance, count - history);
        slide_floats(track->high + history, distance, count - history);
        slide_floats(track->shift, distance, count);
        memmove(track->damage, track->damage + distance, count);
        if (dq_hold_live_lanes(hold)) {
            slide_floats(track->target_low, distance, opened);
            slide_floats(track->target_high, distance, opened);
        }
        for (unsigned lane = 0; lane < dq_hold_live_lanes(hold); lane++) {
            slide_floats(track->estimate[lane], distance, opened);
            slide_floats(track->pulled[lane], distance, opened);
        }
    }
    hold->origin += (int64_t)distance;
}

void dq_hold_append(DqHold *hold, const double *frames, size_t count)
{
    if (dq_hold_index(hold, hold->pushed) + count + hold->layout.future > hold->layout.span)
        slide(hold);
    for (unsigned c = 0; c < hold->channels; c++) {
        float *samples = hold->tracks[c].samples + dq_hold_index(hold, hold->pushed);
        for (size_t i = 0; i < count; i++) {
            /* An absurd value would swamp its neighbours, so the solver does not see it. */
            const double value = frames[i * hold->channels + c];
            samples[i] = fabs(value) <= DQ_MAX_LEVEL ? (float)value : NAN;
        }
    }
    hold->pushed += (int64_t)count;
}

static void aim(const DqTrack *track, float inner_share, size_t first, size_t end)
{
    for (size_t i = first; i < end; i++)
        track->target_low[i] = track->low[i] + track->shift[i];
    for (size_t i = first; i < end; i++)
        track->target_high[i] = track->high[i] + track->shift[i];
    const float inset = (1 - inner_share) / 2;
    for (size_t i = first; i < end; i++)
        if (dq_damage_is_cell(track->damage[i])) {
            const float width = track->high[i] - track->low[i];
            track->target_low[i] += inset * width;
            track->target_high[i] -= inset * width;
        }
}

/* An estimate that still fits its label is kept. Any other starts from the input. */
static void seed(const DqTrack *track, unsigned lane, size_t first, size_t end)
{
    float *estimate = track->estimate[lane], *pulled = track->pulled[lane];
    for (size_t i = first; i < end; i++) {
        const float shift = track->shift[i];
        const bool fits =
            estimate[i] >= track->low[i] + shift && estimate[i] <= track->high[i] + shift;
        const float start = dq_track_nearest(track, i) + shift;
        pulled[i] = fits ? pulled[i] : start;
        estimate[i] = fits ? estimate[i] : start;
    }
}

/* Sets the lanes to what they would be had they been kept up through the undamaged audio. */
static void wake_lanes(DqHold *hold)
{
    const int64_t oldest = hold->released - (int64_t)hold->layout.history, from = MAX(oldest, 0);
    open_range(hold, oldest, from);
    open_range(hold, hold->labelled, hold->opened);
    const size_t first = dq_hold_index(hold, from), count = (size_t)(hold->labelled - from);
    for (unsigned c = 0; c < hold->channels; c++) {
        const DqTrack *track = &hold->tracks[c];
        float *known = track->target_low + first;
        for (size_t i = 0; i < count; i++)
            known[i] = track->samples[first + i] + track->shift[first + i];
        memcpy(track->target_high + first, known, count * sizeof(float));
        for (unsigned lane = 0; lane < hold->layout.lanes; lane++) {
            memcpy(track->estimate[lane] + first, known, count * sizeof(float));
            memcpy(track->pulled[lane] + first, known, count * sizeof(float));
        }
    }
}

static bool holds_damage(const DqHold *hold, size_t first, size_t end)
{
    for (unsigned c = 0; c < hold->channels; c++)
        if (dq_any_damage(hold->tracks[c].damage + first, end - first))
            return true;
    return false;
}

static void note_traits(DqHold *hold, const DqDetector *detector, unsigned channel)
{
    uint64_t frames;
    const DqTraits traits = dq_detector_traits(detector, channel, &frames);
    const int64_t since = hold->pushed - (int64_t)MIN(frames, hold->layout.hold);
    const int64_t cell = (int64_t)hold->layout.cell;
    const size_t cells = hold->layout.hold / hold->layout.cell;
    size_t index = dq_hold_cell(hold, hold->released);
    for (int64_t at = hold->released; at < hold->pushed; at += cell) {
        DqTraits *known = &hold->tracks[channel].traits[index];
        if (at + cell / 2 >= since || at >= hold->labelled)
            *known = traits;
        known->dithered = traits.dithered; /* It takes time to tell, and belongs to the grid. */
        index = index + 1 < cells ? index + 1 : 0;
    }
}

int64_t dq_hold_label(DqHold *hold, DqDetector *detector)
{
    const size_t start = dq_hold_index(hold, hold->released);
    const size_t count = (size_t)(hold->pushed - hold->released);
    DqConstraint held[DQ_MAX_CHANNELS];
    for (unsigned c = 0; c < hold->channels; c++) {
        const DqTrack *track = &hold->tracks[c];
        held[c] = (DqConstraint){track->samples + start, track->low + start, track->high + start,
                                 track->shift + start, track->damage + start};
    }
    const size_t changed = dq_detector_label(detector, held, count,
                                             (size_t)(hold->pushed - hold->labelled), hold->ended);

    if (holds_damage(hold, start + changed, start + count)) {
        if (!dq_hold_live_lanes(hold))
            wake_lanes(hold);
        /* Until all that the frames over this damage can touch has left the history. */
        hold->lanes_until = hold->pushed + (int64_t)(hold->layout.future + hold->layout.history);
    }
    for (unsigned c = 0; c < hold->channels; c++)
        note_traits(hold, detector, c);
    hold->labelled = hold->pushed;
    open_future(hold);
    for (unsigned c = 0; c < hold->channels; c++) {
        DqTrack *track = &hold->tracks[c];
        if (dq_hold_live_lanes(hold))
            aim(track, hold->layout.inner_share, start + changed, start + count);
        for (unsigned lane = 0; lane < dq_hold_live_lanes(hold); lane++)
            seed(track, lane, start + changed, start + count);
    }
    return hold->released + (int64_t)changed;
}
