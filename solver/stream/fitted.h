/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Every number of the adaptive method that comes from recordings. `./run fit` writes them to
 * fitted.c, and takes their names from here, so the structs hold only floats, denoisers and each
 * other. docs/fitting.md has the method and the recordings. */
#ifndef DQ_STREAM_FITTED_H
#define DQ_STREAM_FITTED_H

#include "kernels/denoiser.h"

/* Lambda is in units of the rail. It starts near the size of what is missing, which grows steeply
 * with the share of clipped samples: from light, where that is 0, to heavy, where it is 1. */
typedef struct DqFittedClipping {
    float light_start, heavy_start;
    float light_end, heavy_end;
    float lingering; /* Above 1, lambda stays high for longer and falls faster at the end. */
    /* Lambda keeps moving, and full momentum overshoots a moving target. A frame's momentum dies
     * away this many times over in its descent. */
    float friction;
    float reflection;
    float step; /* With full momentum, a step past 4/3 diverges. */
    DqDenoiser denoiser;
} DqFittedClipping;

/* For short windows and for long ones: what helps speech harms tones. */
typedef struct DqFittedWindows {
    DqFittedClipping brief, sustained;
} DqFittedWindows;

/* The chooser's factor on a window's cost, for each doubling of its length. Long windows bridge
 * clipped runs better than their sparsity shows. */
typedef struct DqFittedLengthCost {
    float light, heavy;
} DqFittedLengthCost;

/* Lambda and softness are in units of a cell's width. */
typedef struct DqFittedCells {
    float start, end;
    float momentum, reflection, step;
    /* While audio rests in a cell, the edges are all that is known of it. Once it changes cell with
     * every sample, the error is noise, and a soft pull towards the centre treats it as such. */
    float calm_softness, busy_softness;
    float length_cost; /* As in DqFittedLengthCost. */
} DqFittedCells;

/* Lambda is in units of the rail. */
typedef struct DqFittedSmoothing {
    float start, end;
    float momentum, reflection;
} DqFittedSmoothing;

typedef struct DqFitted {
    float taper;          /* Of the window. */
    float neighbour;      /* Weight of the frames on either side in a bin's energy. */
    float spread;         /* Keeps the covariance of two equal channels from being singular. */
    float memory_seconds; /* Of the mean spectra. */

    float chooser_memory; /* What is left of earlier costs after each look. */
    DqFittedLengthCost length_cost, live_length_cost;

    /* One channel has a lane for each window, while the windows of a pair take turns. */
    DqFittedWindows mono, pair;
    /* A frame that is held so briefly cannot come down from a high lambda. */
    DqFittedClipping live;
    float noisy_end; /* The least end, where noise lies on the samples that count as exact. */
    DqFittedSmoothing smoothing;

    /* The share of a cell that is aimed at. The sparsest signal in a set of cells leans on their
     * edges, and the original does not. */
    float inner_share;
    DqFittedCells rounded;
    DqFittedCells dithered; /* The error is always noise, and has three times the power. */
    DqDenoiser quantized_denoiser;
} DqFitted;

const DqFitted *dq_fitted(void);

#endif
