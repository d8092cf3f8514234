/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What each quality spends, and the sizes that follow from it at one sample rate. */
#ifndef DQ_STREAM_QUALITY_H
#define DQ_STREAM_QUALITY_H

#include "stream/fitted.h"

#include <declipquant/settings.h>

#define DQ_MAX_WINDOWS 6
#define DQ_MAX_LANES 5
#define DQ_LIMITER_SECONDS 0.002 /* Its look-ahead. */

typedef struct DqEffort {
    unsigned iterations;       /* The most that an STFT frame gets, unless the settings say. */
    unsigned noisy_iterations; /* Behind a blurred rail, where more would fit its noise. */
    float least_need;          /* The share of them for the lightest clipping. */
    float need_power;          /* The rest grows with this power of the share that is clipped. */
    float quantized_need;      /* The share of them for quantization alone. */
    float lowering;       /* On lambda's end for clipping: many iterations can go further down. */
    float gate;           /* See DqShrinkage. A lower one asks the denoiser about more bins. */
    unsigned smoothing;   /* The smoother's most iterations. */
    float smoothed_share; /* It spends them all from this share of clipped samples on. */
} DqEffort;

/* All lengths are in frames. */
typedef struct DqLayout {
    unsigned rate;
    size_t block;         /* Damage is counted by the block. */
    size_t detect_period; /* The detector is called this often; whole blocks. */
    size_t tick;          /* The solver runs, and output is released, this often; whole periods. */
    size_t lookahead;     /* The most that is held; whole ticks. */
    size_t history;       /* Released audio that STFT frames may still cover. */
    size_t future;        /* Audio yet to come that they may already cover. */
    size_t span;          /* Of the buffers, with room to slide. */

    size_t hops[DQ_MAX_WINDOWS]; /* Of the windows to choose from, shortest first. */
    unsigned windows;
    unsigned lanes;      /* Estimates that are solved side by side, and averaged. */
    unsigned tone_lanes; /* For lightly clipped tones. */
    unsigned most_lanes; /* Heavily clipped speech takes this many, from the shortest window on. */
    unsigned turns;      /* Windows that take turns in each lane. Those in use are neighbours. */
    float taper;         /* Of the windows. */
    float inner_share;   /* Of a quantizer's cell, that is aimed at. */
    DqEffort effort;
    bool live;
} DqLayout;

/* For settings whose values are in range. */
DqLayout dq_layout(const DqSettings *settings);

/* The numbers with which clipping is undone in windows of this hop, in one channel or a pair. */
const DqFittedClipping *dq_layout_clipping(const DqLayout *layout, size_t hop, unsigned channels);

/* An upper bound on what a restorer allocates. */
uint64_t dq_layout_bytes(const DqLayout *layout, unsigned channels);

#endif
