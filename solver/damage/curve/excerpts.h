/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The frames of one channel that tell most about a saturation curve: the loudest, for each side,
 * with older ones counting as quieter. */
#ifndef DQ_DAMAGE_CURVE_EXCERPTS_H
#define DQ_DAMAGE_CURVE_EXCERPTS_H

#include "arena.h"
#include "damage/constraint.h"

enum {
    DQ_EXCERPTS = 64
};

typedef struct DqExcerpt {
    float *samples;
    float extremes[DQ_SIDES]; /* As each side sees them. */
    float worth;              /* 0 while the place is empty. */
} DqExcerpt;

typedef struct DqExcerpts {
    size_t length;
    float ageing;
    DqExcerpt kept[DQ_EXCERPTS]; /* By turns for the upper and the lower side. */
} DqExcerpts;

/* Check the arena. A frame is offered every `seconds`. */
void dq_excerpts_init(DqExcerpts *excerpts, DqArena *arena, size_t length, double seconds);

void dq_excerpts_forget(DqExcerpts *excerpts);

/* Returns whether the frame, which has no NaN, was kept. */
bool dq_excerpts_offer(DqExcerpts *excerpts, const float *frame, const float *extremes);

void dq_excerpts_extremes(const DqExcerpts *excerpts, float *extremes);

#endif
