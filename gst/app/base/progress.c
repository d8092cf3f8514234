/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "base/progress.h"

#include <math.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>

#define REDRAW_MICROSECONDS 100000
#define WIDEST_BAR 40

void progress_show(Progress *progress)
{
    g_atomic_int_set(&progress->shown, isatty(STDERR_FILENO));
}

void progress_start(Progress *progress, const char *activity)
{
    progress->activity = activity;
    progress->started = g_get_monotonic_time();
}

char *format_clock(double seconds)
{
    guint whole = (guint)CLAMP(seconds + 0.5, 0, G_MAXINT);
    if (whole < 3600)
        return g_strdup_printf("%u:%02u", whole / 60, whole % 60);
    return g_strdup_printf("%u:%02u:%02u", whole / 3600, whole / 60 % 60, whole % 60);
}

char *format_time(double seconds)
{
    double milliseconds = round(1000 * seconds);
    g_autofree char *clock = format_clock(floor(milliseconds / 1000));
    return g_strdup_printf("%s.%03.0f", clock, fmod(milliseconds, 1000));
}

/* One less than the terminal has, since writing in the last column wraps on some. */
static int usable_columns(void)
{
    struct winsize size;
    return (ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col ? size.ws_col : 80) - 1;
}

static void append_bar(GString *line, double fraction, double elapsed)
{
    const int beside_the_bar = (int)(line->len + sizeof " [] 100%  10:00:00 left");
    int width = CLAMP(usable_columns() - beside_the_bar, 0, WIDEST_BAR);
    g_string_append(line, " [");
    for (int i = 0; i < width; i++)
        g_string_append_c(line, i < (int)(fraction * width) ? '#' : '.');
    g_string_append_printf(line, "] %3d%%", (int)(100 * fraction));
    if (fraction > 0) {
        g_autofree char *left = format_clock(elapsed * (1 - fraction) / fraction);
        g_string_append_printf(line, "  %s left", left);
    }
}

static void draw(const char *text)
{
    int columns = usable_columns();
    fprintf(stderr, "\r%-*.*s\r", columns, columns, text);
}

void progress_update(Progress *progress, double done, double total)
{
    gint64 now = g_get_monotonic_time();
    double fraction = total > 0 ? MIN(done / total, 1) : 0;
    int percent = (int)(100 * fraction);
    if (!g_atomic_int_get(&progress->shown) ||
        (percent == progress->percent && now - progress->drawn < REDRAW_MICROSECONDS))
        return;
    progress->percent = percent;
    progress->drawn = now;

    g_autoptr(GString) line = g_string_new(progress->activity);
    if (total > 0) {
        append_bar(line, fraction, (double)(now - progress->started) / G_USEC_PER_SEC);
    } else {
        g_autofree char *clock = format_clock(done);
        g_string_append_printf(line, " %s done", clock);
    }
    draw(line->str);
}

void progress_clear(Progress *progress)
{
    if (progress->drawn)
        draw("");
    progress->drawn = 0;
}
