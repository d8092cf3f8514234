/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What lies behind the public handle. */
#ifndef DQ_SPARSE_DICTIONARY_H
#define DQ_SPARSE_DICTIONARY_H

#include "sparse/gram.h"
#include "sparse/stft.h"

#include <declipquant/sparse.h>

struct DqDictionary {
    DqAtoms atoms;
    DqGram gram; /* Prepared by the first ADMM solve that needs it. */
    DqArena memory;

    /* Each is all zeros in the other kinds. */
    DqMatrix matrix;
    DqTransform transform;
    DqStft stft;
};

/* False if a later release could take what is in these words for one of its fields. */
bool dq_reserved_is_zero(const uint64_t *reserved, size_t count);

#endif
