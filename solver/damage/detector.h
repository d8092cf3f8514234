/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Finds the damage in a stream, and turns each sample into the interval that held its original. */
#ifndef DQ_DAMAGE_DETECTOR_H
#define DQ_DAMAGE_DETECTOR_H

#include "damage/finding.h"

typedef struct DqDetector DqDetector;

/* NULL if memory is refused. Allocates nothing afterwards. */
DqDetector *dq_detector_create(const DqSettings *settings);
void dq_detector_destroy(DqDetector *detector);

/* What the user states about the damage from the next fresh sample on. Rate and channels stay. */
void dq_detector_update(DqDetector *detector, const DqSettings *settings);

/* Examines the last `fresh` of the `count` held frames of every channel, and labels them: low,
 * high and damage. New evidence may change the labels of the earlier held frames too, so the
 * detector has the whole look-ahead to decide. Returns the first frame whose label may be new.
 *
 * Calls come at fixed places in the stream, 5 to 50 ms apart. `count == fresh` after a break in
 * the stream: runs do not continue across it, but what was learnt still holds. `last` says
 * that a break or the end follows, so that what is still open is decided now. */
size_t dq_detector_label(DqDetector *detector, const DqConstraint *channels, size_t count,
                         size_t fresh, bool last);

/* Forgets all that was learnt. */
void dq_detector_reset(DqDetector *detector);

/* As of the last label. */
const DqFinding *dq_detector_finding(const DqDetector *detector, unsigned channel);

/* As of the last label. They hold for the last `*frames` frames that were labelled; earlier ones
 * keep the traits that they had. */
DqTraits dq_detector_traits(const DqDetector *detector, unsigned channel, uint64_t *frames);

void dq_detector_diagnosis(const DqDetector *detector, unsigned channel, DqDiagnosis *diagnosis);

#endif
