/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "base/failure.h"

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

gboolean is_terminal_control(gunichar character)
{
    gboolean reverses_text = (character >= 0x202a && character <= 0x202e) ||
                             (character >= 0x2066 && character <= 0x2069);
    return g_unichar_iscntrl(character) || reverses_text;
}

char *printable(const char *text)
{
    GString *shown = g_string_new(NULL);
    while (*text) {
        /* A byte that is not UTF-8 may be a letter, or a control, of an 8-bit character set. */
        gunichar character = g_utf8_get_char_validated(text, -1);
        gboolean valid = g_unichar_validate(character);
        gssize length = valid ? g_utf8_next_char(text) - text : 1;
        if (is_terminal_control(valid ? character : (guchar)*text))
            g_string_append_c(shown, '?');
        else
            g_string_append_len(shown, text, length);
        text += length;
    }
    return g_string_free(shown, FALSE);
}

void print_failure(const char *subject, const GError *error)
{
    g_autofree char *line =
        subject ? g_strconcat(subject, ": ", error->message, NULL) : g_strdup(error->message);
    g_autofree char *shown = printable(line);
    fprintf(stderr, "declipquant: %s\n", shown);
}
