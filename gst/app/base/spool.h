/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Audio kept on disk between passes. */
#ifndef APP_BASE_SPOOL_H
#define APP_BASE_SPOOL_H

#include <glib.h>

typedef struct Spool {
    size_t channels;
    guint64 frames;
    double peak;

    /* Private. */
    int fd;
    const char *purpose;
    gboolean wide;
    GArray *floats;
} Spool;

/* Stores doubles if `wide`, else floats, in a nameless file in `folder`. Errors name `purpose`, the
 * file that the audio is for. */
Spool *spool_new(const char *folder, const char *purpose, int channels, gboolean wide,
                 GError **error);
void spool_free(Spool *spool);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Spool, spool_free)

gboolean spool_append(Spool *spool, const double *frames, size_t count, GError **error);
gboolean spool_read(const Spool *spool, guint64 first, size_t count, double *frames,
                    GError **error);

#endif
