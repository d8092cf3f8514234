/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Streams scenes through a detector, and compares its labels with the truth. */
#ifndef DQ_TESTS_DAMAGE_LABELS_H
#define DQ_TESTS_DAMAGE_LABELS_H

#include "scene.h"

#include "damage/detector.h"

/* Seconds of look-ahead, as the qualities have them. */
#define LIVE_LOOKAHEAD 0.04
#define BALANCED_LOOKAHEAD 0.9

typedef struct Labels {
    const Scene *scene;
    float *low;
    float *high;
    float *shift;
    uint8_t *damage;
    DqDiagnosis diagnosis;
} Labels;

DqSettings mono_settings(const Scene *scene);

/* Labels one scene per channel. Fails the test if a label changes without being reported. */
void labels_run(Labels **labels, Scene *const *scenes, const DqSettings *settings,
                double lookahead);

/* One channel; NULL `settings` state nothing. */
Labels *labels_new(Scene *scene, const DqSettings *settings, double lookahead);

void labels_free(Labels *labels);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Labels, labels_free)

/* Among frames `from` up to `to`. */
size_t labels_count(const Labels *labels, DqDamage damage, size_t from, size_t to);

/* The share of the damage's energy that lies outside the intervals, where no solver can undo it. */
double labels_out_of_reach(const Labels *labels);

#endif
