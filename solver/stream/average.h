/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Averages the lanes. They err in different ways, so their mean is better than most of them. */
#ifndef DQ_STREAM_AVERAGE_H
#define DQ_STREAM_AVERAGE_H

#include "stream/lookahead.h"

/* Writes the mean of `count` frames from `start` on, each within its bounds. The lanes are weighed
 * on the held audio before `release_end`, which is about to leave. */
void dq_average_lanes(const DqLookahead *buffer, const DqTrack *track, int64_t release_end,
                      int64_t start, size_t count, float *mean);

#endif
