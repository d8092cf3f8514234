/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Files that must not outlive the process, from any thread. */
#ifndef APP_BASE_TEMPORARY_H
#define APP_BASE_TEMPORARY_H

#include <glib.h>

#define TEMPORARY_PREFIX ".declipquant-"

/* From now on, a signal that ends the process first removes the temporary files. */
void temporary_catch_signals(void);

/* Makes a file in `folder`. Where the system can, it has no name, so that not even SIGKILL leaves
 * it behind; else `path` is set. On failure these three return -1, and errno says why. */
int temporary_create(const char *folder, int mode, char **path);

/* Gives a file that has no name the name `path`, unless that exists. */
int temporary_link(int fd, const char *path);

/* Gives it a temporary name, and sets `path`. */
int temporary_name(int fd, const char *folder, char **path);

/* Removes the file, if it is still there, and frees `path`. */
void temporary_remove(char *path);

/* A nameless file for working data. On failure returns -1, and errno says why. */
int scratch_open(const char *folder);

/* On failure, errno says why. */
gboolean write_all(int fd, const void *bytes, size_t count);

#endif
