/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One window of a channel as the network sees it, and the samples that it marks there. Positions
 * count frames of the stream. */
#ifndef DQ_DAMAGE_CLIPPING_WINDOW_H
#define DQ_DAMAGE_CLIPPING_WINDOW_H

#include "damage/clipping/history.h"
#include "damage/clipping/network.h"
#include "damage/intervals.h"

/* What the surely clipped samples on one side of a window show. Levels are as the side sees them.
 */
typedef struct DqMarks {
    size_t count;
    size_t flat;   /* How many of them lie exactly on a flat rail, */
    size_t uneven; /* and how many beside it, amid other marks. A ripple counts severalfold. */
    float level;   /* Their mean, */
    float spread;  /* and their standard deviation. */
} DqMarks;

typedef struct DqWindow {
    DqNetwork *network;
    size_t stride; /* Above 50 kHz the network sees only every so many frames. */
    size_t span;   /* In frames. */
    float *frames; /* The span, with the filter undone, and with zeros for what is not known. */
    float *seen, *odds;

    uint64_t end;
    bool filtered;
    float score;
    float peaks[DQ_SIDES]; /* Of `frames`, as each side sees them. */
    DqMarks marks[DQ_SIDES];
} DqWindow;

/* Check the arena. */
void dq_window_init(DqWindow *window, DqArena *arena, unsigned rate);

/* Shows the network the window that ends at `end`, with `filter` undone. */
void dq_window_score(DqWindow *window, const DqHistory *history, const DqChannelView *view,
                     DqHighpass filter, uint64_t end);

/* How many of the samples that the network saw are exactly `level`, as `side` sees them. */
size_t dq_window_count(const DqWindow *window, int side, float level);

/* How far the flanks of the marked runs on `side` point above them, as a share of their level. */
float dq_window_depth(const DqWindow *window, int side);

/* Has the network mark the window, and sums up the marks from `from` on. Call it once. */
void dq_window_mark(DqWindow *window, const DqChannelView *view, uint64_t from);

/* Labels the held frames from `from` up to `to` that are marked on `side`. `rail` is its level, and
 * `spread` that of the samples on it, as a share. */
void dq_window_label(const DqWindow *window, DqChannelView *view, const DqLabelParams *params,
                     int side, float rail, float spread, uint64_t from, uint64_t to);

#endif
