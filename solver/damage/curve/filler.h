/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Fills the samples that a frame has lost, so that its weighted spectrum is least. */
#ifndef DQ_DAMAGE_CURVE_FILLER_H
#define DQ_DAMAGE_CURVE_FILLER_H

#include "sparse/transform.h"

enum {
    DQ_MOST_LOST = 128
};

typedef struct DqFiller {
    size_t lost[DQ_MOST_LOST]; /* Rising indices; the caller's to set. */
    size_t count;

    const DqTransform *transform;
    const float *weights;
    float *window, *samples, *scratch, *spectrum;
    double *factor; /* Cholesky's, of the normal equations. */
} DqFiller;

/* Check the arena. */
void dq_filler_init(DqFiller *filler, DqArena *arena, const DqTransform *transform, size_t hop);

/* Takes a weight for each bin's energy. They and `lost` must then stay while frames are filled. */
void dq_filler_weigh(DqFiller *filler, const float *weights);

void dq_filler_fill(const DqFiller *filler, float *frame);

#endif
