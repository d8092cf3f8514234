/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A destination, written by libavformat. */
#ifndef APP_WRITING_MUXER_H
#define APP_WRITING_MUXER_H

#include "writing/destination.h"
#include "writing/formats.h"

typedef struct Muxer {
    AVFormatContext *context;
    AVDictionary *options; /* For muxer_start(). */
    const Destination *destination;

    /* Private. */
    const Format *format;
    int cause; /* The errno of a write that failed. */
} Muxer;

Muxer *muxer_new(const Format *format, const Destination *destination, GError **error);
void muxer_free(Muxer *muxer);

gboolean muxer_is(const Muxer *muxer, const char *names);
AVStream *muxer_add_stream(Muxer *muxer);

/* Once all streams are added. It may change their time bases. */
gboolean muxer_start(Muxer *muxer, GError **error);

/* Takes the packet's data. Its times are in `time_base`. */
gboolean muxer_write(Muxer *muxer, const AVStream *stream, AVPacket *packet, AVRational time_base,
                     GError **error);
gboolean muxer_finish(Muxer *muxer, GError **error);

#endif
