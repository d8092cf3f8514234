/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One input, from its name to its finished files. */
#ifndef APP_JOB_H
#define APP_JOB_H

#include "findings.h"
#include "options.h"
#include "progress.h"
#include "spool.h"

typedef struct Job {
    const Options *options;
    const char *input;
    const char *output;   /* NULL when only analyzing. */
    const Format *format; /* Of the output. */
    Progress progress;

    /* Known after the repair. */
    GstAudioInfo info;
    guint64 frames;
    GstTagList *tags;
    LayoutHints layout_hints;
    Findings findings;
    double skipped;     /* Seconds that the decoder stepped over. */
    double first_skip;  /* Seconds of audio before it first did. */
    gboolean muted;     /* The decoder put silence in place of corrupt data. */
    gboolean truncated; /* Some of the audio is missing, at the end or before it. */

    /* Known after the writing. */
    GstAudioFormat samples;
    int output_rate;
    double fitting_gain; /* Linear, at most 1. */
} Job;

/* The job starts zeroed but for its options, input and output. Clear it whether or not it fails. */
gboolean job_run(Job *job, GError **error);
void job_clear(Job *job);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Job, job_clear)

#endif
