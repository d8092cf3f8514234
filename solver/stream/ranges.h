/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The parts of a stream that its settings choose for repair. Without ranges, that is all of it. */
#ifndef DQ_STREAM_RANGES_H
#define DQ_STREAM_RANGES_H

#include <declipquant/settings.h>

/* Describes the fault as DQ_ERROR_ARGUMENT, and returns false, unless they are valid. */
bool dq_ranges_check(const DqSettings *settings, DqError *error);

/* Whether any of the frames from `start` to `end` is chosen. */
bool dq_ranges_overlap(const DqSettings *settings, uint64_t start, uint64_t end);

/* Writes the share to which each of `count` frames from `start` on is chosen. It is 0 outside a
 * range and for `margin` frames inside it, and rises to 1 over the next `fade`. */
void dq_ranges_fade(const DqSettings *settings, uint64_t start, size_t count, size_t margin,
                    size_t fade, float *shares);

#endif
