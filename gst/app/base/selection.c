/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "base/selection.h"

#include "base/failure.h"
#include "base/progress.h"

#include <math.h>
#include <string.h>

/* About thirty years, so that frames can be counted at any rate. */
#define MAX_SECONDS 1e9

/* A word processor turns a hyphen into an en dash, which is these bytes in UTF-8. */
#define DASH "-|\xe2\x80\x93"

static char **split(const char *pattern, const char *text)
{
    char **parts = g_regex_split_simple(pattern, text, G_REGEX_RAW, 0);
    for (char **part = parts; *part; part++)
        g_strstrip(*part);
    return parts;
}

static gboolean matches(const char *pattern, const char *text)
{
    return g_regex_match_simple(pattern, text, G_REGEX_RAW, 0);
}

/* An empty text leaves `seconds` alone. */
static gboolean parse_time(const char *text, double *seconds, GError **error)
{
    if (!*text)
        return TRUE;
    if (!matches("^(\\d+:){0,2}(\\d+|\\d*[.,]\\d+) ?s?$", text))
        return fail(error, FAILURE_USAGE,
                    "--range takes times such as 90, 1:30.5 or 1:02:03, not '%s'", text);
    if (matches("^[1-9]\\d{0,2},\\d{3}\\b", text))
        return fail(error, FAILURE_USAGE,
                    "--range cannot tell whether the comma in '%s' marks decimals or thousands; "
                    "use a point, or leave it out",
                    text);

    g_auto(GStrv) fields = g_strsplit(text, ":", -1);
    *seconds = 0;
    for (char **field = fields; *field; field++) {
        double value = g_ascii_strtod(g_strdelimit(*field, ",", '.'), NULL);
        if (field > fields && value >= 60)
            return fail(error, FAILURE_USAGE,
                        "--range takes minutes and seconds under 60 after a colon, not '%s'", text);
        *seconds = 60 * *seconds + value;
    }
    return *seconds <= MAX_SECONDS ||
           fail(error, FAILURE_USAGE, "--range takes no time as late as '%s'", text);
}

gboolean selection_parse_range(const char *text, TimeRange *range, GError **error)
{
    g_auto(GStrv) times = split(DASH, text);
    if (g_strv_length(times) != 2 || (!*times[0] && !*times[1]))
        return fail(error, FAILURE_USAGE,
                    "--range takes one FROM-TO such as 1:30-1:45, not '%s'; repeat it for more",
                    text);
    *range = (TimeRange){0, INFINITY};
    if (!parse_time(times[0], &range->from, error) || !parse_time(times[1], &range->to, error))
        return FALSE;
    return range->from < range->to ||
           fail(error, FAILURE_USAGE, "--range %s does not end after it starts", text);
}

static gboolean parse_channel_span(const char *text, guint64 *mask)
{
    g_auto(GStrv) ends = split(DASH, text);
    guint count = g_strv_length(ends);
    guint64 first, last;
    if (count < 1 || count > 2 ||
        !g_ascii_string_to_unsigned(ends[0], 10, 1, DQ_MAX_CHANNELS, &first, NULL) ||
        !g_ascii_string_to_unsigned(ends[count - 1], 10, first, DQ_MAX_CHANNELS, &last, NULL))
        return FALSE;
    for (guint64 channel = first; channel <= last; channel++)
        *mask |= (guint64)1 << (channel - 1);
    return TRUE;
}

gboolean selection_parse_channels(const char *text, guint64 *mask, GError **error)
{
    g_auto(GStrv) spans = split(",", text);
    gboolean valid = *spans != NULL;
    for (char **span = spans; valid && *span; span++)
        valid = parse_channel_span(*span, mask);
    return valid || fail(error, FAILURE_USAGE,
                         "--channels takes numbers from 1 to %d such as 1,3-4, not '%s'",
                         DQ_MAX_CHANNELS, text);
}

GArray *selection_in_frames(const GArray *times, int rate)
{
    GArray *ranges = g_array_new(FALSE, FALSE, sizeof(DqRange));
    for (guint i = 0; i < times->len; i++) {
        TimeRange time = g_array_index(times, TimeRange, i);
        DqRange range = {(guint64)llround(time.from * rate), G_MAXUINT64};
        if (isfinite(time.to))
            range.end = MAX((guint64)llround(time.to * rate), range.start + 1);
        g_array_append_val(ranges, range);
    }
    return g_array_set_size(ranges, dq_ranges_merge((DqRange *)ranges->data, ranges->len));
}

gboolean selection_is_partial(const DqSettings *settings)
{
    return settings->range_count || settings->repair_channels;
}

gboolean selection_check(const DqSettings *settings, guint64 frames, GError **error)
{
    for (guint channel = settings->channels; channel < DQ_MAX_CHANNELS; channel++)
        if (settings->repair_channels >> channel & 1)
            return fail(error, FAILURE_USAGE,
                        "has %u channel%s, so --channels cannot choose channel %u",
                        settings->channels, settings->channels == 1 ? "" : "s", channel + 1);

    guint64 latest = settings->range_count ? settings->ranges[settings->range_count - 1].start : 0;
    if (latest == 0 || latest < frames)
        return TRUE;
    g_autofree char *length = format_time((double)frames / settings->rate);
    g_autofree char *start = format_time((double)latest / settings->rate);
    return fail(error, FAILURE_USAGE, "ends at %s, before the --range that starts at %s", length,
                start);
}
