/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Solves normal equations. A matrix is `size` rows of `size`, of which the lower triangle counts.
 */
#ifndef DQ_SPARSE_CHOLESKY_H
#define DQ_SPARSE_CHOLESKY_H

#include <stddef.h>

/* Adds `ridge` to the diagonal, and replaces the matrix by its factor. */
void dq_cholesky_factorise(double *matrix, size_t size, double ridge);

/* Replaces the right side by the solution. An unknown that rounding leaves undetermined is 0. */
void dq_cholesky_solve(const double *factor, size_t size, double *vector);

#endif
