/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Checks on an input file that GStreamer does not make. */
#ifndef APP_INPUT_H
#define APP_INPUT_H

#include <glib.h>

/* What a file's header says of its length. */
typedef struct Promise {
    guint64 missing_bytes;   /* By which the file is shorter than it should be. */
    guint64 frames;          /* That should decode from it; 0 if it does not say. */
    guint64 long_wave_bytes; /* Of samples in RF64, or in WAV past 2 GiB; otherwise 0. */
} Promise;

/* Fails for a file that is missing, unreadable, empty or a folder. GStreamer's demuxers play a
 * truncated file as far as it goes and say nothing, so this also reads the promise in the headers
 * that it knows. A pipe promises nothing. */
gboolean input_check(const char *path, Promise *promise, GError **error);

#endif
