/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A dense matrix, stored column after column. */
#ifndef DQ_SPARSE_MATRIX_H
#define DQ_SPARSE_MATRIX_H

#include "sparse/atoms.h"

typedef struct DqMatrix {
    size_t rows;
    size_t columns;
    float *values;
} DqMatrix;

void dq_matrix_multiply_transposed(const DqMatrix *matrix, const float *vector, float *product);

/* Its columns as a dictionary, with `lipschitz` left at 0. `matrix` must outlive it. */
DqAtoms dq_matrix_atoms(DqMatrix *matrix);

#endif
