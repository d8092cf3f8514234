/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A small convolutional network that recognizes clipping, whatever came after it. */
#ifndef DQ_DAMAGE_CLIPPING_NETWORK_H
#define DQ_DAMAGE_CLIPPING_NETWORK_H

#include "arena.h"
#include "damage/clipping/features.h"

/* Scratch memory for one window at a time. */
typedef struct DqNetwork DqNetwork;

/* Check the arena. */
DqNetwork *dq_network_create(DqArena *arena);

/* The log odds that a window of DQ_WINDOW finite samples holds clipping that is worth a repair. */
float dq_network_score(DqNetwork *network, const float *samples);

/* For each sample of the window just scored, the log odds that it was clipped, given that the
 * window was. Call it once for a window. */
void dq_network_mark(DqNetwork *network, float *odds);

#endif
