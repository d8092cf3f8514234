/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The times and channels that people choose, as they type them. */
#ifndef APP_BASE_SELECTION_H
#define APP_BASE_SELECTION_H

#include <declipquant/settings.h>

#include <glib.h>

/* In seconds. `to` is infinite for the end of the file. */
typedef struct TimeRange {
    double from, to;
} TimeRange;

/* "1:30-1:42.5". Either time may be left out, for the start or the end of the file. */
gboolean selection_parse_range(const char *text, TimeRange *range, GError **error);

/* "1,3-4". Adds the channels to `mask`. */
gboolean selection_parse_channels(const char *text, guint64 *mask, GError **error);

/* The TimeRanges as DqRanges, in order and merged. */
GArray *selection_in_frames(const GArray *times, int rate);

/* Whether any ranges or channels were chosen. */
gboolean selection_is_partial(const DqSettings *settings);

/* Fails if a range starts after the last of `frames`, or a channel does not exist. */
gboolean selection_check(const DqSettings *settings, guint64 frames, GError **error);

#endif
