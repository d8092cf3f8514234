/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Chooses the window lengths in which the recent audio is sparsest: short ones for speech and
 * drums, long ones for sustained tones. */
#ifndef DQ_STREAM_WINDOW_CHOICE_H
#define DQ_STREAM_WINDOW_CHOICE_H

#include "sparse/transform.h"
#include "stream/damage_map.h"

typedef struct DqWindowChooser {
    const DqDamageMap *map;
    const DqTransform *transforms; /* One for each of the layout's hops. */
    float *samples, *scratch, *spectrum;
    float costs[DQ_MAX_WINDOWS]; /* Lower is sparser. */
    int64_t next;                /* It looks again when this much is labelled. */
} DqWindowChooser;

void dq_chooser_init(DqWindowChooser *chooser, DqArena *arena, const DqDamageMap *map,
                     const DqTransform *transforms);

void dq_chooser_restart(DqWindowChooser *chooser);

/* Looks at the held audio that it has not seen yet. Only worth calling while some is damaged. */
void dq_chooser_update(DqWindowChooser *chooser);

/* The first of the `count` neighbouring windows to use. */
unsigned dq_chooser_choice(const DqWindowChooser *chooser, unsigned count);

/* Under 1 for speech, and over 1 for held tones. It is 1 until the chooser has looked, and with
 * fewer than five windows. */
float dq_chooser_steadiness(const DqWindowChooser *chooser);

#endif
