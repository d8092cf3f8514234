/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "failure.h"

#include <errno.h>
#include <stdio.h>

gboolean fail(GError **error, Failure failure, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_propagate_error(error, g_error_new_valist(FAILURE, (int)failure, format, arguments));
    va_end(arguments);
    return FALSE;
}

gboolean fail_to_write(GError **error, const char *path)
{
    return fail(error, FAILURE_OUTPUT, "cannot write %s: %s", path, g_strerror(errno));
}

char *printable(const char *text)
{
    char *copy = g_strdup(text);
    for (char *c = copy; *c; c++) {
        if (g_ascii_iscntrl(*c))
            *c = '?';
    }
    return copy;
}

void print_failure(const char *subject, const GError *error)
{
    g_autofree char *line =
        subject ? g_strconcat(subject, ": ", error->message, NULL) : g_strdup(error->message);
    g_autofree char *shown = printable(line);
    fprintf(stderr, "declipquant: %s\n", shown);
}
