/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "stream/descent.h"

#include "stream/fitted.h"

#include <float.h>

/* The hop for which a clipped frame's lambda is in units of the rail. */
static const float REFERENCE_HOP = 2048;

static DqDescent dequantizing(const DqTally *tally)
{
    const DqFitted *fitted = dq_fitted();
    const DqFittedCells *cells = tally->dithered ? &fitted->dithered : &fitted->rounded;
    const float width = sqrtf(tally->widths / (float)tally->quantized);
    const float busy = sqrtf((float)tally->moves / (float)tally->quantized);
    const float softness = dq_between(cells->calm_softness, cells->busy_softness, busy);
    return (DqDescent){
        .start = cells->start * width,
        .end = cells->end * width,
        .lingering = 1,
        .unit = width,
        .severity = busy,
        .noisy = tally->dithered,
        .pull = {cells->momentum, cells->reflection, cells->step, softness * width},
        .denoiser = &fitted->quantized_denoiser,
    };
}

static DqDescent declipping(const DqTally *tally, size_t hop, const DqLayout *layout)
{
    const DqFittedClipping *clipping = dq_layout_clipping(layout, hop);
    /* A tone's coefficient grows with the root of the window's length. */
    const float unit = tally->peak * sqrtf((float)hop / REFERENCE_HOP);
    const float share = dq_tally_clipped_share(tally);
    const float end =
        layout->effort.lowering * dq_between(clipping->light_end, clipping->heavy_end, share);
    return (DqDescent){
        .start = unit * dq_between(clipping->light_start, clipping->heavy_start, sqrtf(share)),
        .end = unit * fmaxf(end, tally->noisy ? dq_fitted()->noisy_end : 0),
        .lingering = clipping->lingering,
        .unit = unit,
        .severity = share,
        .noisy = tally->noisy || tally->quantized,
        .pull = {.momentum = 1, .reflection = clipping->reflection, .step = clipping->step},
        .denoiser = &clipping->denoiser,
    };
}

DqDescent dq_descent(const DqDamageMap *map, const DqTally *tally, size_t hop, float lambda)
{
    const DqDescent cells = tally->quantized ? dequantizing(tally) : (DqDescent){0};
    DqDescent descent = cells;
    if (tally->clipped) {
        descent = declipping(tally, hop, &map->buffer->layout);
        descent.start = fmaxf(descent.start, cells.start);
        descent.end = fmaxf(descent.end, cells.end);
        descent.pull.softness = cells.pull.softness;
    }
    /* Zero only in silence, where any lambda will do. */
    descent.end = fmaxf(lambda > 0 ? lambda : descent.end, FLT_MIN / FLT_EPSILON);
    descent.start = fmaxf(descent.start, descent.end);
    descent.unit = fmaxf(descent.unit, FLT_MIN / FLT_EPSILON);
    return descent;
}
