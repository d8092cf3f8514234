/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Chooses the window lengths in which the recent audio is sparsest: short ones for speech and
 * drums, long ones for sustained tones. */
#ifndef DQ_STREAM_CHOOSER_H
#define DQ_STREAM_CHOOSER_H

#include "sparse/transform.h"
#include "stream/survey.h"

typedef struct DqChooser {
    const DqSurvey *survey;
    const DqTransform *transforms; /* One for each of the layout's hops. */
    float *samples, *scratch, *spectrum;
    float costs[DQ_MAX_WINDOWS]; /* Lower is sparser. */
    int64_t next;                /* It looks again when this much is labelled. */
} DqChooser;

void dq_chooser_init(DqChooser *chooser, DqArena *arena, const DqSurvey *survey,
                     const DqTransform *transforms);

void dq_chooser_restart(DqChooser *chooser);

/* Looks at the held audio that it has not seen yet. Only worth calling while some is damaged. */
void dq_chooser_listen(DqChooser *chooser);

/* The first of the layout's `lanes` neighbouring windows to use. */
unsigned dq_chooser_choice(const DqChooser *chooser);

#endif
