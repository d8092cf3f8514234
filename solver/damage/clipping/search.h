/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Searches one channel for clipping with the network. That is too slow to see everything, so it is
 * shown the loudest moments. Positions count frames of the stream. */
#ifndef DQ_DAMAGE_CLIPPING_SEARCH_H
#define DQ_DAMAGE_CLIPPING_SEARCH_H

#include "damage/clipping/evidence.h"

/* Starts as zeros. */
typedef struct DqSearch {
    uint64_t searched;  /* The audio before this has had its chance of being shown. */
    uint64_t postponed; /* The end of a window that is to be shown again; 0 if none. */
    float spent;        /* Windows lately shown, which time earns back. */
    bool eager;         /* The last was promising, so the next loud audio is shown at once. */
    bool judged;        /* The network has seen the flat rails of the current finding. */
    float flat_score;   /* The running mean of its scores for them. */
    DqTally tally;

    float suspected;            /* As DqDiagnosis has it. */
    float flat_rails[DQ_SIDES]; /* Levels that the last call took for flat rails, or 0. */
    unsigned flat_windows;      /* With every mark on a flat rail, since the last blurred one. */
    unsigned passed_over;       /* Counts the windows since, to show only some. */
} DqSearch;

/* Shows the network a window if one is due, and returns the finding that follows from `current`,
 * which is not blurred. `expected` is a blurred one that is likely to come again, or NULL. */
DqFinding dq_search(DqSearch *search, const DqClipContext *context, DqFinding current,
                    const DqFinding *expected);

#endif
