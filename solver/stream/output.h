/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The output stage: merges restored samples into the input, then applies mix, monitor and gain. */
#ifndef DQ_STREAM_OUTPUT_H
#define DQ_STREAM_OUTPUT_H

#include "damage/detector.h"
#include "stream/limiter.h"

#include <math.h>

#define DQ_CHUNK 256 /* Frames that pass from stage to stage at a time. */

/* The settings under which a frame was pushed. They travel with it, so that a controlled gain
 * meets the audio that it was timed for. */
typedef struct DqControls {
    float gain_db, mix;
    uint8_t monitor;
    bool limiter, link_channels;
} DqControls;

/* Frames as they leave the engine. */
typedef struct DqRepaired {
    const double *input; /* Interleaved. */
    const DqControls *controls;
    const float *restored[DQ_MAX_CHANNELS]; /* Valid where there is damage. */
    const uint8_t *damage[DQ_MAX_CHANNELS];
    const bool *scaled_back[DQ_MAX_CHANNELS];     /* Valid where there is damage. */
    unsigned reference_channels[DQ_MAX_CHANNELS]; /* As DqDiagnosis has them. */

    /* The engine leaves these two to dq_output_choose(). */
    uint64_t position;      /* Of the first frame, from the restorer's creation or reset. */
    float shares[DQ_CHUNK]; /* Of its repair that the ranges give each frame. */
} DqRepaired;

/* The damage that counts in a sample whose value was `input`. */
static inline DqDamage dq_repaired_damage(const DqRepaired *repaired, unsigned channel,
                                          size_t frame, double input)
{
    const DqDamage damage = repaired->damage[channel][frame];
    /* A finite value too large for the solver passes as it came. */
    const bool passes = (damage == DQ_DAMAGE_MISSING && input != 0) || repaired->shares[frame] == 0;
    return passes && isfinite(input) ? DQ_DAMAGE_NONE : damage;
}

/* What one frame adds to the statistics once it is pulled. */
typedef struct DqFrameCounts {
    double peak;
    uint8_t samples[DQ_DAMAGE_KINDS]; /* By their kind of damage. */
    uint8_t scaled_back;
    bool damaged;
} DqFrameCounts;

/* output = wet * (input + mix * repair - less * input) + dry * input */
typedef struct DqBlend {
    double mix, wet, less, dry;
} DqBlend;

typedef struct DqOutput {
    unsigned channels;
    size_t fade_frames, guard_frames;
    bool started;
    DqControls controls;
    DqBlend blend, goal;
    size_t fade_left;
    uint64_t guarded;                   /* The channels that were lately restored. */
    size_t guard_left[DQ_MAX_CHANNELS]; /* Frames for which each of them stays so. */
    size_t until_seam;                  /* Frames; 0 if none lies ahead. */
    size_t from_seam;                   /* Frames to the nearest seam, up to `fade_frames`. */
} DqOutput;

void dq_statistics_add(DqStatistics *statistics, const DqFrameCounts *counts, size_t frames);

DqControls dq_controls(const DqSettings *settings);

/* Also what starts a new stretch of audio. */
void dq_output_init(DqOutput *output, unsigned rate, unsigned channels);

/* Another engine takes over after `frames` more. Neither sees the other's audio, so their repairs
 * would meet in a step: the one fades out and the other in. */
void dq_output_expect_seam(DqOutput *output, size_t frames);

/* Says where up to DQ_CHUNK frames lie in the stream, and so in the ranges. */
void dq_output_choose(const DqOutput *output, const DqSettings *settings, uint64_t position,
                      size_t count, DqRepaired *repaired);

/* Writes finite interleaved frames with the whole repair, and their counts but for the peak. */
void dq_output_merge(const DqOutput *output, const DqRepaired *repaired, size_t count,
                     double *frames, DqFrameCounts *counts);

/* Turns those frames into the output, and writes for each its peak and what the limiter guards. */
void dq_output_process(DqOutput *output, const DqSettings *settings, const DqRepaired *repaired,
                       size_t count, double *frames, DqFrameCounts *counts, DqGuard *guards);

#endif
