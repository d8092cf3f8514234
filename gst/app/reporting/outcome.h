/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The result for one input, from which the reports are made. */
#ifndef APP_REPORTING_OUTCOME_H
#define APP_REPORTING_OUTCOME_H

#include "reporting/analysis.h"
#include "writing/output.h"

typedef enum Skip {
    SKIP_NONE,
    SKIP_NOT_AUDIO,
    SKIP_DONE,
    SKIPS,
} Skip;

typedef struct Outcome {
    const char *input;
    const char *output; /* NULL when only analyzing. */
    const char *plot;   /* Or NULL. */
    GError *error;      /* With this or a skip, nothing below is valid. */
    Skip skip;

    AudioInfo audio;
    guint64 frames;
    guint track, tracks;
    gboolean truncated; /* Some of the audio is missing, at the end or before it. */
    Analysis analysis;
    gboolean has_repair_options; /* The command line has one of the library's settings. */
    gboolean had_limiter;
    Written written;
    GPtrArray *notes;
} Outcome;

#endif
