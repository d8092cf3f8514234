/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "damage/quantization/g711.h"

#include <math.h>

/* In 16-bit units. Each law has eight segments of 16 cells, and the cells double in width from
 * one segment to the next. Mu-law does so after adding a bias; A-law's first two are alike. */
enum {
    FULL_SCALE = 32768,
    MU_LAW_BIAS = 132,
    MU_LAW_FINEST_SHIFT = 3,
    A_LAW_FINEST_SHIFT = 4,
    CODES_IN_TWO_SEGMENTS = 32,
};

DqCell dq_g711_cell(DqQuantizer law, float sample)
{
    const int bias = law == DQ_QUANTIZER_MU_LAW ? MU_LAW_BIAS : 0;
    const float biased = fabsf(sample) * FULL_SCALE + (float)bias;
    const int magnitude = biased < FULL_SCALE ? (int)biased : FULL_SCALE - 1;

    int shift = law == DQ_QUANTIZER_MU_LAW ? MU_LAW_FINEST_SHIFT : A_LAW_FINEST_SHIFT;
    while (magnitude >> shift >= CODES_IN_TWO_SEGMENTS)
        shift++;
    const int width = 1 << shift;
    const int start = magnitude - magnitude % width;
    const int level = start + width / 2 - bias;

    return (DqCell){
        .level = copysignf((float)level / FULL_SCALE, sample),
        .width = (float)width / FULL_SCALE,
        .outermost = start + width == FULL_SCALE,
    };
}
