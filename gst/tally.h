/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What was found and done over some audio, and its form as a GstStructure. */
#ifndef GST_DECLIPQUANT_TALLY_H
#define GST_DECLIPQUANT_TALLY_H

#include <declipquant/restorer.h>
#include <gst/gst.h>

/* Starts zeroed. */
typedef struct {
    DqStatistics sums;
    guint64 samples;
    double seconds;
    unsigned channels;
    DqDiagnosis damage[DQ_MAX_CHANNELS]; /* Of each kind, the last that was found. */
} GstDqTally;

/* Adds `counts` and the restorer's present diagnosis. */
void gst_dq_tally_add(GstDqTally *tally, const DqStatistics *counts, const DqRestorer *restorer,
                      const DqSettings *settings);

GstStructure *gst_dq_tally_structure(const GstDqTally *tally, const char *name);

#endif
