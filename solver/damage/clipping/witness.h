/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A short trial solve that tells whether crests were cut off. They are freed down to a threshold:
 * intact ones come back where they were, and clipped ones rise past it. */
#ifndef DQ_DAMAGE_CLIPPING_WITNESS_H
#define DQ_DAMAGE_CLIPPING_WITNESS_H

#include "damage/clipping/envelope.h"

#define DQ_TRIAL_BLOCKS 24

/* For one trial at a time. */
typedef struct DqWitness DqWitness;

/* How the freed crests of one side moved, each by the mean of its samples, as a share of the
 * envelope. */
typedef struct DqTestimony {
    float rises;   /* The sum over the crests. */
    float squares; /* The sum of their squares. */
    float samples;
    float sample_rises; /* The sum over the samples. */
} DqTestimony;

DqTestimony dq_testimony_sum(DqTestimony old, float weight, DqTestimony added);

/* Check the arena. Clear it before the arena is freed, even if that has failed. */
DqWitness *dq_witness_create(DqArena *arena, unsigned rate);

/* Accepts NULL. */
void dq_witness_clear(DqWitness *witness);

/* Both envelopes lie over the same audio. Of its part from `start` on, DQ_TRIAL_BLOCKS blocks are
 * tried; each side's samples are freed from its height in `thresholds` up. */
void dq_witness_try(DqWitness *witness, const DqEnvelope envelopes[DQ_SIDES], size_t start,
                    const float thresholds[DQ_SIDES], DqTestimony testimonies[DQ_SIDES]);

#endif
