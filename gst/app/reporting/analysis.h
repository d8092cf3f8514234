/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the restorer found and did over a whole file, gathered in periods of a second. */
#ifndef APP_REPORTING_ANALYSIS_H
#define APP_REPORTING_ANALYSIS_H

#include <declipquant/restorer.h>

#include <glib.h>

typedef struct Analysis {
    DqStatistics totals; /* Of the finished periods. */

    /* Private. */
    guint channels;
    guint period_frames;
    DqStatistics counts; /* Of the present period. */
    DqDiagnosis *found;  /* Likewise, for each channel. */
    struct Worst *worst; /* For each channel. */
    GArray *history;     /* The `found` of every period; or NULL. */
} Analysis;

void analysis_init(Analysis *analysis, const DqSettings *settings, gboolean keeps_history);

/* The most frames that may be pulled before the next analysis_update(). */
size_t analysis_room(const Analysis *analysis);

/* Counts the frames that were just pulled, and clears the restorer's statistics. */
void analysis_update(Analysis *analysis, DqRestorer *restorer);

/* Call it after the last frame. */
void analysis_end_period(Analysis *analysis);

void analysis_clear(Analysis *analysis);

/* Whether anything was repaired. */
gboolean analysis_damaged(const Analysis *analysis);

/* A channel's damage over the whole file. Where it changes, each kind is as in the period with
 * the most samples of that kind. A suspicion of a rail that was then repaired is dropped. */
DqDiagnosis analysis_overall(const Analysis *analysis, guint channel);

/* A channel's damage around one frame, from the history. */
DqDiagnosis analysis_at(const Analysis *analysis, guint channel, guint64 frame);

/* As --quantizer names it. */
const char *quantizer_name(DqQuantizer quantizer);

/* The word length that a uniform step amounts to, which is fractional after a gain. */
double bits_of_step(double step);

#endif
