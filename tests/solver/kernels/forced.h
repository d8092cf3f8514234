/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Makes the whole solver use one set of kernels. Link through forced_kernels_dep. */
#ifndef DQ_TESTS_KERNELS_FORCED_H
#define DQ_TESTS_KERNELS_FORCED_H

#include "kernels/kernels.h"

/* For what is created from now on, wherever the set takes the size. NULL gives the choice back.
 * Returns how often the set forced before was handed out. */
unsigned force_kernels(const DqKernels *kernels);

#endif
