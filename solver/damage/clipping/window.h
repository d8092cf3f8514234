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
    size_t crests; /* The runs that they form. */
    size_t flat;   /* How many of the samples lie exactly on a flat rail, */
    size_t uneven; /* and how many beside it, amid other marks. A ripple counts severalfold. */
    float level;   /* Their mean, */
    float spread;  /* and their standard deviation. */
} DqMarks;

/* Their spread as a share of their level; 0 if there are none. */
static inline float dq_marks_scatter(const DqMarks *marks)
{
    return marks->count ? marks->spread / marks->level : 0;
}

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

/* The side with more marks. */
int dq_window_main_side(const DqWindow *window);

/* How far the flanks of the marked runs on `side` point above them, as a share of their level. */
float dq_window_depth(const DqWindow *window, int side);

/* Has the network mark the window, and sums up the marks from `from` on. Call it once. */
void dq_window_mark(DqWindow *window, const DqChannelView *view, uint64_t from);

/* Where a position lies in `frames`, or 0 if it lies before them; and the other way round. */
size_t dq_window_offset(const DqWindow *window, uint64_t position);
uint64_t dq_window_position(const DqWindow *window, size_t offset);

/* The log odds that the frame at `offset` of a marked window was clipped. */
float dq_window_odds(const DqWindow *window, size_t offset);

#endif
