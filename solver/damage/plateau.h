/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Weighs a run of equal samples as evidence of clipping. */
#ifndef DQ_DAMAGE_PLATEAU_H
#define DQ_DAMAGE_PLATEAU_H

#include "damage/held.h"

/* Samples that are examined on either side of a run. */
#define DQ_FLANK 4

/* What the earlier runs at one level have shown. Starts as zeros. */
typedef struct DqPlateaus {
    float evidence;   /* Minus the logarithm of the chance that unclipped audio does this. */
    float resolution; /* The finest step that the audio makes near this level; 0 if unknown. */
    float before;     /* The neighbours of the latest run. */
    float after;
} DqPlateaus;

/* Adds the run from `start` up to `end`. DQ_FLANK frames must be held on both sides of it. */
void dq_plateaus_add(DqPlateaus *plateaus, const DqHeld *held, int side, size_t start, size_t end);

#endif
