/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The ways in which the command fails. */
#ifndef APP_BASE_FAILURE_H
#define APP_BASE_FAILURE_H

#include <glib.h>

/* The codes of FAILURE, which are also the command's exit codes. */
typedef enum Failure {
    FAILURE_OTHER = 1,
    FAILURE_USAGE = 2,
    FAILURE_INPUT = 3,
    FAILURE_OUTPUT = 4,
    FAILURE_CODEC = 5,
} Failure;

#define FAILURE (g_quark_from_static_string("declipquant-failure"))

/* Sets `error` and returns FALSE. */
gboolean fail(GError **error, Failure failure, const char *format, ...) G_GNUC_PRINTF(3, 4);

/* Fails with FAILURE_OUTPUT, giving errno as the cause. */
gboolean fail_to_write(GError **error, const char *path);

gboolean is_terminal_control(gunichar character);

/* A copy of `text` that stays on one line and holds no terminal control characters. */
char *printable(const char *text);

/* Prints one line on standard error. `subject` may be NULL. */
void print_failure(const char *subject, const GError *error);

#endif
