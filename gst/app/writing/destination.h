/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A file that appears under its name only once it is whole; or standard output. */
#ifndef APP_WRITING_DESTINATION_H
#define APP_WRITING_DESTINATION_H

#include "reading/input.h"

typedef struct Destination {
    const char *name; /* For messages. */
    char *folder;     /* For scratch files: it needs room anyway, whereas /tmp is often memory. */
    int fd;
    gboolean seekable;
    /* Standard output cannot be read back, so its writer leaves here a file with all but the
     * samples. Else NULL. */
    GByteArray *outline;

    /* Private. */
    char *path;      /* With symbolic links followed; NULL for standard output. */
    char *temporary; /* Beside `path`, so that renaming it moves no data; or NULL. */
    gboolean overwrite;
} Destination;

/* Fails if `name` exists and may not be overwritten, or if its folder cannot be written.
 * "-" is standard output, which is written directly if `streams`, and else on committing. */
Destination *destination_open(const char *name, gboolean overwrite, gboolean streams,
                              GError **error);

/* At the file's current end. */
gboolean destination_write(const Destination *destination, const void *bytes, size_t count,
                           GError **error);

/* Empties a seekable destination. */
gboolean destination_rewind(const Destination *destination, GError **error);

/* What has been written, once that is all. */
Input *destination_read_back(const Destination *destination);

/* Gives the finished file its name. */
gboolean destination_commit(Destination *destination, GError **error);

/* Removes the file, unless it was committed. */
void destination_free(Destination *destination);

#endif
