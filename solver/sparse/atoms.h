/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A dictionary D, as the algorithms see it: a linear map and its adjoint. */
#ifndef DQ_SPARSE_ATOMS_H
#define DQ_SPARSE_ATOMS_H

#include <stdbool.h>
#include <stddef.h>

typedef struct DqAtoms {
    size_t samples;
    size_t coefficients; /* Floats, so a complex coefficient counts twice. */
    bool paired;         /* Coefficients are complex: a real part, then an imaginary one. */
    double lipschitz;    /* L, the largest eigenvalue of D'D. */
    bool tight;          /* DD' is L times the identity. */
    void (*synthesize)(void *context, const float *coefficients, float *signal);
    void (*analyze)(void *context, const float *signal, float *coefficients);
    void *context;
} DqAtoms;

#endif
