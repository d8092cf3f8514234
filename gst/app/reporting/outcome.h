/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The result for one sound track of an input, from which the reports are made. */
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
    const char *labels; /* Or NULL. */
    gboolean is_draft;  /* The output waits for a later track. */
    GError *error;      /* With this or a skip, nothing below is valid. */
    Skip skip;

    AudioInfo audio;
    guint64 frames;
    guint track, tracks;
    gboolean has_unread_tracks;
    gboolean truncated; /* Some of the audio is missing, at the end or before it. */
    Analysis analysis;
    gboolean has_repair_options; /* The command line has one of the library's settings. */
    DqSettings settings;
    GArray *ranges;        /* Holds those of the settings. */
    double common_gain_db; /* Part of the settings' gain. */
    Written written;
    GPtrArray *notes;
} Outcome;

/* The limiter may act in the restorer, and again in the output. */
static inline double outcome_limiting_db(const Outcome *outcome, guint channel)
{
    return MAX(outcome->analysis.channels[channel].limiting_db,
               outcome->written.limited.db[channel]);
}

static inline double outcome_deepest_limiting_db(const Outcome *outcome)
{
    double deepest = 0;
    for (guint channel = 0; channel < outcome->settings.channels; channel++)
        deepest = MAX(deepest, outcome_limiting_db(outcome, channel));
    return deepest;
}

#endif
