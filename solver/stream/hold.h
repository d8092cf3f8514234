/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The audio around what is held, channel by channel, as the detector and the solver see it.
 *
 *       history           held                    future
 *     |----------|------------------|--------|--------------|
 *                released           labelled pushed
 *
 * Positions count frames from the start of a stretch of audio. What is not known, before the
 * start or after the last label, has the whole line as its target; what was released has the
 * released value. So STFT frames may overlap both ends with no special case. */
#ifndef DQ_STREAM_HOLD_H
#define DQ_STREAM_HOLD_H

#include "arena.h"
#include "damage/detector.h"
#include "stream/quality.h"

/* Index every array with dq_hold_index(). */
typedef struct DqTrack {
    float *samples; /* As the detector wants them. */
    float *low;     /* The detector's labels; not kept in the history. */
    float *high;
    float *shift;
    uint8_t *damage;
    float *target_low; /* What the solver pulls towards. */
    float *target_high;
    float *estimate[DQ_MAX_LANES];
    float *pulled[DQ_MAX_LANES];
    DqTraits *traits;  /* For each cell; index it with dq_hold_cell(). */
    bool *scaled_back; /* For each frame of the latest tick; index it with dq_hold_tick_index(). */
    float share;       /* Of its repair that the last released frame kept; NaN if it was intact. */
    DqHighpass filter; /* The latest that corrections have left through. */
    DqHighpassState tail; /* Of that filter. */
} DqTrack;

/* The value within a sample's interval that is nearest to the input: the least possible repair. */
static inline float dq_track_nearest(const DqTrack *track, size_t i)
{
    const float sample = track->samples[i];
    return sample > track->high[i]  ? track->high[i]
           : sample < track->low[i] ? track->low[i]
                                    : sample;
}

typedef struct DqHold {
    DqLayout layout;
    unsigned channels;
    DqTrack tracks[DQ_MAX_CHANNELS];
    int64_t origin; /* Position of the arrays' first element. */
    int64_t released, labelled, pushed;
    int64_t opened;      /* The future is prepared up to here. */
    int64_t lanes_until; /* Once this is released, the lanes rest until damage comes again. */
    bool ended;          /* Nothing follows `pushed`. */
} DqHold;

static inline size_t dq_hold_index(const DqHold *hold, int64_t position)
{
    return (size_t)(position - hold->origin);
}

static inline size_t dq_hold_cell(const DqHold *hold, int64_t position)
{
    return (size_t)position % hold->layout.hold / hold->layout.cell;
}

static inline size_t dq_hold_tick_index(const DqHold *hold, int64_t position)
{
    return (size_t)position % hold->layout.tick;
}

/* Check the arena, then call dq_hold_restart(). */
void dq_hold_init(DqHold *hold, DqArena *arena, const DqLayout *layout, unsigned channels);

void dq_hold_restart(DqHold *hold);

/* Adds interleaved frames, up to layout.hold beyond `released`. */
void dq_hold_append(DqHold *hold, const double *frames, size_t count);

/* Labels all that was pushed, for the last time if the hold has ended, and returns the first
 * position whose label may be new. */
int64_t dq_hold_label(DqHold *hold, DqDetector *detector);

/* How many lanes are being kept up. The targets rest with them. */
static inline unsigned dq_hold_live_lanes(const DqHold *hold)
{
    return hold->released < hold->lanes_until ? hold->layout.lanes : 0;
}

#endif
