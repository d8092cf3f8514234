/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Solves (DD' + shift * I) y = r: the system in each step of ADMM's nested projection. */
#ifndef DQ_SPARSE_GRAM_H
#define DQ_SPARSE_GRAM_H

#include "arena.h"
#include "sparse/matrix.h"

/* Starts as all zeros. */
typedef struct DqGram {
    const DqAtoms *atoms; /* Set once it is ready. */
    float shift;
    DqMatrix inverse; /* Empty for long signals, which get conjugate gradients instead. */
    float *residual;
    float *direction;
    float *image;
    float *coefficients;
    DqArena memory;
} DqGram;

/* Factorises the system, unless that was done before. False if memory is refused. */
bool dq_gram_prepare(DqGram *gram, const DqAtoms *atoms);

void dq_gram_clear(DqGram *gram);

/* `solution` comes in as a guess. */
void dq_gram_solve(const DqGram *gram, const float *right_side, float *solution);

#endif
