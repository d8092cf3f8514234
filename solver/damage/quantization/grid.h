/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Finds the quantizer of one channel, uniform or G.711, and labels its cells. */
#ifndef DQ_DAMAGE_GRID_H
#define DQ_DAMAGE_GRID_H

#include "damage/intervals.h"
#include "damage/quantization/lattice.h"

/* A quantizer on whose levels every sample has lain for a while. */
typedef struct DqCandidate {
    DqQuantizer law; /* DQ_QUANTIZER_AUTO for `lattice`. */
    DqLattice lattice;
    bool alive;
    bool companded;      /* A level was seen that a uniform quantizer would not have. */
    int recent[4];       /* Numbers of the latest levels, newest first. */
    unsigned length;     /* How many of them there are. */
    uint64_t figures[4]; /* Hashed set of the figures that they have drawn. */
    unsigned figure_count;
} DqCandidate;

#define DQ_CANDIDATES 3

typedef struct DqGridFinder {
    DqCandidate candidates[DQ_CANDIDATES]; /* In order of precedence. */
    size_t first_candidate;
    DqCandidate *proved; /* Or NULL. */
    DqGrid fallback;     /* In force while none is proved. */
    uint64_t earliest;   /* Position before which no label is changed. */
} DqGridFinder;

/* Examines the stream from `position` on. */
void dq_grid_finder_init(DqGridFinder *finder, DqGrid fallback, bool uniform_only,
                         uint64_t position);

/* Labels the cells of the fresh frames, and of earlier ones if a grid has just been found. Keeps
 * `rules->grid` up to date. */
void dq_grid_finder_label(DqGridFinder *finder, DqChannelView *view, DqLabelParams *params);

#endif
