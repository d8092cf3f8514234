/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Finds gaps: runs of zeros that cut into sound, as a buffer underrun or a lost packet leaves. */
#ifndef DQ_DAMAGE_GAPS_H
#define DQ_DAMAGE_GAPS_H

#include "damage/intervals.h"

typedef struct DqGapFinder {
    uint64_t examined;   /* Runs that start before this position have been judged. */
    double gate_level;   /* The least RMS at which silence has lately cut the sound off. */
    uint64_t gate_until; /* It holds up to this position. */
    double suspected_ms; /* The longest gap that was not filled. */
} DqGapFinder;

/* Makes missing samples of the gaps that `settings` ask to fill, and notes the others. */
void dq_gaps_examine(DqGapFinder *finder, DqChannelView *view, const DqSettings *settings);

#endif
