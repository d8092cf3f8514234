/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A progress bar on standard error. */
#ifndef APP_BASE_PROGRESS_H
#define APP_BASE_PROGRESS_H

#include <glib.h>

/* Starts zeroed, and hidden. */
typedef struct Progress {
    gboolean shown;
    const char *activity;
    gint64 started;
    int percent;
    gint64 drawn; /* When it was last drawn; 0 if it is not on the screen. */
} Progress;

/* From any thread. The bar shows only if standard error is a terminal. */
void progress_show(Progress *progress);

void progress_start(Progress *progress, const char *activity);

/* In seconds of audio. `total` is 0 if it is not known. */
void progress_update(Progress *progress, double done, double total);

void progress_clear(Progress *progress);

/* "0:07", "12:34" or "1:02:03". */
char *format_clock(double seconds);

/* The same to a millisecond: "0:07.250". */
char *format_time(double seconds);

#endif
