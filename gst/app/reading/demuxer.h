/* SPDX-License-Identifier: GPL-2.0-or-later */
/* An input, opened by libavformat. */
#ifndef APP_READING_DEMUXER_H
#define APP_READING_DEMUXER_H

#include "base/libav.h"
#include "reading/input.h"

typedef struct Demuxer {
    AVFormatContext *context;
    Input *input;

    /* Private. */
    AVIOContext *io;
    guint64 position;
} Demuxer;

/* Reads from the start. Sets `unknown`, which may be NULL, if it fails because the input is of no
 * kind that holds audio. */
Demuxer *demuxer_open(Input *input, gboolean *unknown, GError **error);
void demuxer_free(Demuxer *demuxer);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Demuxer, demuxer_free)

gboolean stream_is_cover(const AVStream *stream);

/* Whether it is a track in its own right: not a cover, nor what holds the chapters. */
gboolean stream_is_track(const AVStream *stream);

#endif
