/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What was found and done over some audio, and its form as a GstStructure. */
#ifndef GST_DECLIPQUANT_SUMMARY_H
#define GST_DECLIPQUANT_SUMMARY_H

#include <declipquant/restorer.h>
#include <gst/audio/audio.h>

/* Starts zeroed. */
typedef struct {
    DqStatistics sums;
    guint64 samples;
    double seconds;
    unsigned channels;
    DqDiagnosis damage[DQ_MAX_CHANNELS]; /* Of each kind, the last that was found. */
} GstDqSummary;

/* Adds `counts`, and what was `found` in each channel. */
void gst_dq_summary_add(GstDqSummary *summary, const DqStatistics *counts, const DqDiagnosis *found,
                        const GstAudioInfo *format);

GstStructure *gst_dq_summary_structure(const GstDqSummary *summary, const char *name);

#endif
