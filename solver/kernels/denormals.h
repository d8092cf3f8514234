/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Shrinkage drives values towards zero, where denormal floats cost many times the usual. */
#ifndef DQ_KERNELS_DENORMALS_H
#define DQ_KERNELS_DENORMALS_H

#include <fenv.h>

/* Saves the calling thread's floating-point state and sets one that is the same in every thread:
 * round to nearest, no traps, denormals as zero. Undo it with fesetenv(). */
void dq_flush_denormals(fenv_t *saved);

#endif
