/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Turns the network's marks into the labels that free samples for the solver. */
#ifndef DQ_DAMAGE_CLIPPING_MARKED_H
#define DQ_DAMAGE_CLIPPING_MARKED_H

#include "damage/clipping/window.h"

/* Labels the held frames from `from` up to `to` that are marked on `side`. `rail` is its level, and
 * `spread` that of the samples on it, as a share. */
void dq_label_marked(const DqWindow *window, DqChannelView *view, const DqLabelParams *params,
                     int side, float rail, float spread, uint64_t from, uint64_t to);

#endif
