/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Weighs the crests that reach one exact level as evidence of clipping there. */
#ifndef DQ_DAMAGE_PLATEAU_H
#define DQ_DAMAGE_PLATEAU_H

#include "damage/constraint.h"

/* Samples that are examined on either side of a crest. */
#define DQ_FLANK 4

/* What the crests so far have shown. Evidence is a natural logarithm of odds. */
typedef struct DqPlateaus {
    float against_chance;
    float against_limiter;
    float resolution;  /* The finest step that the audio makes near this level; 0 if unknown. */
    uint64_t position; /* Of the latest crest, and its neighbours. */
    float before;
    float after;
} DqPlateaus;

/* The start for a level that this many crests have reached, each with a single sample. */
DqPlateaus dq_plateaus_after_touches(unsigned touches);

/* Adds the crest whose first sample on the level is at `start`, and last just before `end`.
 * DQ_FLANK frames must be held on both sides of it. `cell_width` is the quantizer's there, or 0. */
void dq_plateaus_add(DqPlateaus *plateaus, const DqChannelView *view, int side, size_t start,
                     size_t end, float cell_width);

bool dq_plateaus_prove_rail(const DqPlateaus *plateaus);

#endif
