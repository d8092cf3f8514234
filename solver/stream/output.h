/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The output stage: merges restored samples into the input, then applies monitor and gain. */
#ifndef DQ_STREAM_OUTPUT_H
#define DQ_STREAM_OUTPUT_H

#include "damage/detector.h"

/* The settings under which a frame was pushed. They travel with it, so that a controlled gain
 * meets the audio that it was timed for. */
typedef struct DqControls {
    float gain_db;
    uint8_t monitor;
    bool limiter;
} DqControls;

/* Frames as they leave the engine. */
typedef struct DqRepaired {
    const double *input; /* Interleaved. */
    const DqControls *controls;
    const float *restored[DQ_MAX_CHANNELS]; /* Valid where there is damage. */
    const uint8_t *damage[DQ_MAX_CHANNELS];
    const bool *scaled_back[DQ_MAX_CHANNELS]; /* Valid where there is damage. */
} DqRepaired;

/* What one frame adds to the statistics once it is pulled. */
typedef struct DqFrameCounts {
    double peak;
    uint8_t samples[DQ_DAMAGE_KINDS]; /* By their kind of damage. */
    uint8_t scaled_back;
    bool damaged, restored;
} DqFrameCounts;

/* output = wet * (repaired - less * input) + dry * input */
typedef struct DqBlend {
    double wet, less, dry;
} DqBlend;

typedef struct DqOutput {
    unsigned channels;
    size_t fade_frames, guard_frames;
    bool started;
    DqControls controls;
    DqBlend blend, goal;
    size_t fade_left, guard_left;
    size_t until_seam; /* Frames; 0 if none lies ahead. */
    size_t from_seam;  /* Frames to the nearest seam, up to `fade_frames`. */
} DqOutput;

void dq_statistics_add(DqStatistics *statistics, const DqFrameCounts *counts, size_t frames);

DqControls dq_controls(const DqSettings *settings);

/* Also what starts a new stretch of audio. */
void dq_output_init(DqOutput *output, unsigned rate, unsigned channels);

/* Another engine takes over after `frames` more. Neither sees the other's audio, so their repairs
 * would meet in a step: the one fades out and the other in. */
void dq_output_expect_seam(DqOutput *output, size_t frames);

/* Writes finite interleaved frames, and for each its counts and whether the limiter should guard
 * it. */
void dq_output_process(DqOutput *output, const DqRepaired *repaired, size_t count, double *frames,
                       bool *guarded, DqFrameCounts *counts);

#endif
