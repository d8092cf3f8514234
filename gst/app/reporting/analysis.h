/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the element's messages said, over a whole file. */
#ifndef APP_REPORTING_ANALYSIS_H
#define APP_REPORTING_ANALYSIS_H

#include <declipquant/restorer.h>

#include <gst/gst.h>

/* What one message said. */
typedef struct Period {
    guint64 end; /* The frame after its last. */
    DqDiagnosis channels[];
} Period;

/* Starts zeroed. */
typedef struct Analysis {
    gboolean keeps_history; /* Set it first. */
    DqStatistics totals;
    double seconds;     /* Of audio covered so far. */
    GPtrArray *history; /* Of Periods. */
    struct Worst *worst;
} Analysis;

void analysis_add_message(Analysis *analysis, const GstStructure *message);
void analysis_clear(Analysis *analysis);

/* Whether anything was repaired. */
gboolean analysis_damaged(const Analysis *analysis);

/* A channel's damage over the whole file. Where it changes, each kind is as in the period with
 * the most samples of that kind. A suspicion of a rail that was then repaired is dropped. */
DqDiagnosis analysis_overall(const Analysis *analysis, guint channel);

/* A channel's damage around one frame, from the history. */
DqDiagnosis analysis_at(const Analysis *analysis, guint channel, guint64 frame);

/* As the element's quantizer property names it. */
const char *quantizer_name(DqQuantizer quantizer);

/* The word length that a uniform step amounts to, which is fractional after a gain. */
double bits_of_step(double step);

#endif
