/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What trying a dictionary on noise shows about it. */
#ifndef DQ_SPARSE_PROBE_H
#define DQ_SPARSE_PROBE_H

#include "sparse/atoms.h"

#include <declipquant/status.h>

/* Checks that the two maps are finite, adjoint and not zero, and that a stated `lipschitz` is not
 * plainly too small. Estimates one that is 0, and sets `tight`. */
DqStatus dq_probe(DqAtoms *atoms, DqError *error);

#endif
