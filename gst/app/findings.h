/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the element's messages said, over a whole file. */
#ifndef APP_FINDINGS_H
#define APP_FINDINGS_H

#include <declipquant/restorer.h>

#include <gst/gst.h>

/* Starts zeroed. */
typedef struct Findings {
    DqStatistics totals;
    double seconds; /* Of audio covered so far. */
    GPtrArray *intervals;
} Findings;

void findings_add_interval(Findings *findings, const GstStructure *message);
void findings_clear(Findings *findings);

gboolean findings_damaged(const Findings *findings);

/* A channel's damage over the whole file. Where it changes, each rail is the one of the interval
 * with the most clipped samples, and the quantizer likewise. */
DqDiagnosis findings_overall(const Findings *findings, guint channel);

/* A channel's damage around one frame. */
DqDiagnosis findings_at(const Findings *findings, guint channel, guint64 frame);

/* As the element's quantizer property names it. */
const char *quantizer_name(DqQuantizer quantizer);

/* The word length that a uniform step amounts to, which is fractional after a gain. */
double bits_of_step(double step);

double decibels(double magnitude);

#endif
