/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The look-ahead buffer: the audio that is held back for the detector and the solver, channel by
 * channel, with a margin on either side.
 *
 *       history           held                    future
 *     |----------|------------------|--------|--------------|
 *                released           labelled pushed
 *
 * Positions count frames from the start of a stretch of audio. What is not known, before the
 * start or after the last label, has the whole line as its target; what was released has the
 * released value. So STFT frames may overlap both ends with no special case. */
#ifndef DQ_STREAM_LOOKAHEAD_H
#define DQ_STREAM_LOOKAHEAD_H

#include "arena.h"
#include "damage/detector.h"
#include "sparse/proximal.h"
#include "stream/quality.h"

#include <math.h>

/* One channel. Unless it says otherwise, index an array with dq_lookahead_index(). */
typedef struct DqTrack {
    float *samples; /* As the detector wants them. */
    float *low;     /* The detector's labels; not kept in the history. */
    float *high;
    float *shift;
    uint8_t *damage;
    float *target_low; /* What the solver pulls towards. */
    float *target_high;
    unsigned lanes; /* In use. */
    float *estimate[DQ_MAX_LANES];
    float *pulled[DQ_MAX_LANES];
    DqTraits *traits; /* For each block; index it with dq_lookahead_block(). */
    /* For each damaged frame of the latest tick; index them with dq_lookahead_tick_index(). */
    float *restored;
    bool *scaled_back;
    unsigned reference_channel; /* As DqDiagnosis has it, for the latest damage that left. */
    float borrowed;             /* The share of the tick's repair that came from there. */
    float share;       /* Of its repair that the last released frame kept; NaN if it was intact. */
    DqHighpass filter; /* The latest that corrections have left through. */
    DqHighpassState tail; /* Of that filter. */
} DqTrack;

/* The value within a sample's interval that is nearest to it: the least possible repair. */
static inline float dq_nearest(float sample, float low, float high)
{
    return dq_project(isnan(sample) ? 0 : sample, low, high);
}

static inline float dq_track_nearest(const DqTrack *track, size_t i)
{
    return dq_nearest(track->samples[i], track->low[i], track->high[i]);
}

/* Its labels from index `first` on. */
static inline DqConstraint dq_track_constraint(const DqTrack *track, size_t first)
{
    return (DqConstraint){track->samples + first, track->low + first, track->high + first,
                          track->shift + first, track->damage + first};
}

typedef struct DqLookahead {
    DqLayout layout;
    unsigned channels;
    DqTrack tracks[DQ_MAX_CHANNELS];
    int64_t origin; /* Position of the arrays' first element. */
    int64_t released, labelled, pushed;
    int64_t opened;      /* The future is prepared up to here. */
    int64_t lanes_until; /* Once this is released, the lanes rest until damage comes again. */
    bool ended;          /* Nothing follows `pushed`. */
} DqLookahead;

static inline size_t dq_lookahead_index(const DqLookahead *buffer, int64_t position)
{
    return (size_t)(position - buffer->origin);
}

/* The first position whose audio is still there. */
static inline int64_t dq_lookahead_oldest(const DqLookahead *buffer)
{
    const int64_t oldest = buffer->released - (int64_t)buffer->layout.history;
    return oldest > 0 ? oldest : 0;
}

static inline size_t dq_lookahead_block(const DqLookahead *buffer, int64_t position)
{
    return (size_t)position % buffer->layout.lookahead / buffer->layout.block;
}

static inline size_t dq_lookahead_tick_index(const DqLookahead *buffer, int64_t position)
{
    return (size_t)position % buffer->layout.tick;
}

/* Check the arena, then call dq_lookahead_restart(). */
void dq_lookahead_init(DqLookahead *buffer, DqArena *arena, const DqLayout *layout,
                       unsigned channels);

void dq_lookahead_restart(DqLookahead *buffer);

/* Adds interleaved frames, up to layout.lookahead beyond `released`. */
void dq_lookahead_append(DqLookahead *buffer, const double *frames, size_t count);

/* Labels all that was pushed, for the last time if the audio has ended, and returns the first
 * position whose label may be new. */
int64_t dq_lookahead_detect(DqLookahead *buffer, DqDetector *detector);

/* False far from any damage, where neither the lanes nor the targets are kept up to date. */
static inline bool dq_lookahead_is_awake(const DqLookahead *buffer)
{
    return buffer->released < buffer->lanes_until;
}

/* While it is awake. A new lane starts as a copy of the first. */
void dq_lookahead_set_lanes(DqLookahead *buffer, unsigned channel, unsigned lanes);

#endif
