/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Rails that the user has stated. */
#ifndef DQ_DAMAGE_CLIPPING_STATED_H
#define DQ_DAMAGE_CLIPPING_STATED_H

#include "damage/intervals.h"

/* Its magnitude; 0 if the rail is left to detection. */
double dq_stated_rail(const DqSettings *settings, int side);

bool dq_rail_is_sought(const DqSettings *settings, int side);

/* Labels the fresh samples that reach it. */
void dq_label_stated_rail(const DqSettings *settings, const DqLabelParams *params,
                          DqChannelView *view, int side);

#endif
