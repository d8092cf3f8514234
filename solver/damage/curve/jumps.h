/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Large steps from one sample to the next. NaN makes none. */
#ifndef DQ_DAMAGE_CURVE_JUMPS_H
#define DQ_DAMAGE_CURVE_JUMPS_H

#include <stdbool.h>
#include <stddef.h>

/* The first sample from `i` on that differs from the one before by over `height`; or `end`. */
size_t dq_find_jump(const float *samples, size_t i, size_t end, float height);

/* Whether a step exceeds all the motion around it by `height`. Synthesizers make such steps, and
 * band-limited recordings do not. */
bool dq_has_bare_jump(const float *samples, size_t count, float height);

#endif
