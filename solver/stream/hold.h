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
    DqTraits traits;      /* As of the last label. */
    DqHighpassState tail; /* Of the corrections that have left through the traits' filter. */
} DqTrack;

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

/* Check the arena, then call dq_hold_restart(). */
void dq_hold_init(DqHold *hold, DqArena *arena, const DqLayout *layout, unsigned channels);

void dq_hold_restart(DqHold *hold);

/* Adds interleaved frames, up to layout.hold beyond `released`. */
void dq_hold_append(DqHold *hold, const double *frames, size_t count);

/* Labels all that was pushed, for the last time if the hold has ended, and returns the first
 * position whose label may be new. */
int64_t dq_hold_label(DqHold *hold, DqDetector *detector);

/* Makes the audio before `end` final. Its values are then in `low`. */
void dq_hold_release(DqHold *hold, int64_t end);

#endif
