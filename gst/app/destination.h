/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A file that appears under its name only once it is whole. */
#ifndef APP_DESTINATION_H
#define APP_DESTINATION_H

#include <glib.h>

typedef struct Destination {
    char *name;      /* As the user gave it. */
    char *path;      /* With symbolic links followed. */
    char *temporary; /* Beside `path`, so that renaming it moves no data. */
    int fd;
    gboolean overwrite;
} Destination;

/* From now on, a signal that ends the process first removes the unfinished files. */
void destination_catch_signals(void);

/* Fails if `name` exists and may not be overwritten, or if its folder cannot be written.
 * At most two may be open at a time. */
Destination *destination_open(const char *name, gboolean overwrite, GError **error);

/* Gives the finished file its name. */
gboolean destination_commit(Destination *destination, GError **error);

/* Removes the file, unless it was committed. */
void destination_free(Destination *destination);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Destination, destination_free)

/* A nameless file for working data, or -1. It lies beside the destination, which has to have room
 * for the audio anyway, whereas /tmp is often held in memory. */
int destination_open_scratch(const Destination *destination, GError **error);

/* On failure, errno says why. */
gboolean write_all(int fd, const void *bytes, size_t count);

#endif
