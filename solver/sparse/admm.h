/* SPDX-License-Identifier: GPL-2.0-or-later */
/* ADMM for the constrained problem, the paper's baseline: minimize |a|_1 with Da inside the
 * intervals. */
#ifndef DQ_SPARSE_ADMM_H
#define DQ_SPARSE_ADMM_H

#include "sparse/gram.h"
#include "sparse/relaxed.h"

/* `coefficients` hold the start, and then the result. `gram` is the dictionary's, kept between
 * calls. The problem's lambda is not used. False if memory is refused. */
bool dq_admm_solve(const DqProblem *problem, DqGram *gram, float *coefficients);

#endif
