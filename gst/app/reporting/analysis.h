/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the restorer found and did over a whole file. */
#ifndef APP_REPORTING_ANALYSIS_H
#define APP_REPORTING_ANALYSIS_H

#include <declipquant/events.h>

#include <glib.h>

typedef struct Analysis {
    DqStatistics totals;
    GArray *events; /* Of DqEvent. */

    /* Once it is finished. The events are then in the order of their starts. */
    DqChannelSummary *channels;
    double input_sdr_db;
} Analysis;

void analysis_init(Analysis *analysis);

/* Call it after each pull. */
void analysis_update(Analysis *analysis, DqRestorer *restorer);

/* Call it after the last frame. */
void analysis_finish(Analysis *analysis, const DqRestorer *restorer, guint channels);

void analysis_clear(Analysis *analysis);

/* Whether anything was repaired. */
gboolean analysis_damaged(const Analysis *analysis);

/* Points `worst` at up to `capacity` events, the worst first, and returns their number. */
guint analysis_worst(const Analysis *analysis, const DqEvent **worst, guint capacity);

/* Such as "channel 2, clipped, peak +5.2 dB". Mono has no channel. */
char *event_describe(const DqEvent *event, int channels);

/* As --quantizer names it. */
const char *quantizer_name(DqQuantizer quantizer);

/* The word length that a uniform step amounts to, which is fractional after a gain. */
double bits_of_step(double step);

#endif
