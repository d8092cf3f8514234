/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The intervals of the sparse API: the paper's pre-image of what was observed. */
#ifndef DQ_SPARSE_PREIMAGE_H
#define DQ_SPARSE_PREIMAGE_H

#include <declipquant/sparse.h>

/* DQ_ERROR_ARGUMENT unless the arrays are there and each interval holds a finite value. */
DqStatus dq_intervals_check(const DqIntervals *intervals, DqError *error);

#endif
