/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Evenly spaced levels of any step and offset, fitted to samples one at a time. */
#ifndef DQ_DAMAGE_LATTICE_H
#define DQ_DAMAGE_LATTICE_H

#include "damage/constraint.h"

#include <declipquant/settings.h>

typedef struct DqLattice {
    float step; /* 0 if there is no lattice. */
    float low;  /* The outermost levels seen, which fix the step. */
    float high;
    float anchor;           /* The level from which the others are numbered. */
    bool inexact;           /* A sample has lain beside its level. */
    float strays[DQ_SIDES]; /* One value past each end may lie off the lattice: a later rail. */
} DqLattice;

/* Guesses a lattice from the smallest change among the first of `count` samples. */
DqLattice dq_lattice_guess(const float *samples, size_t count);

typedef enum DqFit {
    DQ_FIT_OFF,
    DQ_FIT_ON,
    DQ_FIT_UNKNOWN, /* The sample says nothing for or against. */
} DqFit;

/* Tests a sample, and widens and refines the lattice with it. */
DqFit dq_lattice_fit(DqLattice *lattice, float sample);

/* The number of the level nearest to `sample`, counted from `anchor`. */
int dq_lattice_index(const DqLattice *lattice, float sample);

/* Whether a quantizer made the lattice coarse, and not a gain after a fine one. */
bool dq_lattice_is_coarse(const DqLattice *lattice);

/* Mid-tread or mid-riser, whichever is nearer. */
DqQuantizer dq_lattice_quantizer(const DqLattice *lattice);

#endif
