/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Weighs the lanes as their audio leaves. One whose window does not suit the passage is far from
 * the others, and would spoil a plain mean. */
#ifndef DQ_STREAM_CONSENSUS_H
#define DQ_STREAM_CONSENSUS_H

#include "stream/damage_map.h"

/* Gives every lane the weighted mean, in the clipped samples that are held up to `end`. */
void dq_consensus_reach(const DqDamageMap *map, int64_t end);

#endif
