/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The numbers were fitted on the recordings that docs/benchmarks.md names. */
#include "stream/descent.h"

#include <float.h>

/* Clipping: lambda in units of the rail, for a hop of REFERENCE_HOP. It starts near the size of
 * what is missing, which grows steeply with the share of clipped samples. */
static const float LIGHT_START = 1.3f;
static const float HEAVY_START = 5.0f;
static const float LIGHT_END = 0.0023f;
static const float HEAVY_END = 0.075f;
static const float REFERENCE_HOP = 2048;
/* What blurred a rail also left noise on the samples that count as exact. */
static const float BLURRED_END = 0.01f;
/* The reflection is worth about 1 dB. With full momentum, a step past 4/3 diverges. */
static const DqPull CLIPPED_PULL = {.momentum = 1, .reflection = 1, .step = 1.3f};

/* Quantization: lambda and softness in units of a cell's width. */
static const float QUANTIZED_START = 0.6f;
static const float QUANTIZED_END = 0.08f;
static const DqPull QUANTIZED_PULL = {.momentum = 0.65f, .reflection = 0.3f, .step = 1};
/* While audio rests in a cell, the edges are all that is known of it. Once it changes cell with
 * every sample, the error is noise, and a soft pull towards the centre treats it as such. */
static const float CALM_SOFTNESS = 0.075f;
static const float BUSY_SOFTNESS = 0.42f;

/* Dither makes the error noise always. A short step leaves most of the last shrinkage in place,
 * which adds up to a steeper rule than Wiener's: better where noise hides the true energy. */
static const float DITHERED_END = 0.35f;
static const DqPull DITHERED_PULL = {.momentum = 0.65f, .step = 0.3f, .softness = 4};

static DqDescent dequantizing(const DqTally *tally)
{
    const float width = sqrtf(tally->widths / (float)tally->quantized);
    DqDescent descent = {QUANTIZED_START * width, DITHERED_END * width, DITHERED_PULL};
    if (!tally->dithered) {
        const float busy = sqrtf((float)tally->moves / (float)tally->quantized);
        descent.end = QUANTIZED_END * width;
        descent.pull = QUANTIZED_PULL;
        descent.pull.softness = dq_between(CALM_SOFTNESS, BUSY_SOFTNESS, busy);
    }
    descent.pull.softness *= width;
    return descent;
}

static DqDescent declipping(const DqTally *tally, size_t hop, const DqEffort *effort)
{
    /* A tone's coefficient grows with the root of the window's length. */
    const float unit = tally->peak * sqrtf((float)hop / REFERENCE_HOP);
    const float share = dq_tally_clipped_share(tally);
    const float end = effort->last_lambda * dq_between(LIGHT_END, HEAVY_END, share);
    return (DqDescent){
        .start = unit * effort->first_lambda * dq_between(LIGHT_START, HEAVY_START, sqrtf(share)),
        .end = unit * fmaxf(end, tally->noisy ? BLURRED_END : 0),
        .pull = CLIPPED_PULL,
    };
}

DqDescent dq_descent(const DqSurvey *survey, const DqTally *tally, size_t hop, float lambda)
{
    const DqHold *hold = survey->hold;
    const DqDescent cells = tally->quantized ? dequantizing(tally) : (DqDescent){0};
    DqDescent descent = cells;
    if (tally->clipped) {
        descent = declipping(tally, hop, &hold->layout.effort);
        descent.start = fmaxf(descent.start, cells.start);
        descent.end = fmaxf(descent.end, cells.end);
        descent.pull.softness = cells.pull.softness;
    }
    /* Zero only in silence, where any lambda will do. */
    descent.end = fmaxf(lambda > 0 ? lambda : descent.end, FLT_MIN / FLT_EPSILON);
    descent.start = fmaxf(descent.start, descent.end);
    return descent;
}
