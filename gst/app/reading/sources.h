/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Each of these gives a reader the source for one kind of file. */
#ifndef APP_READING_SOURCES_H
#define APP_READING_SOURCES_H

#include "reading/reader.h"

/* WAV and its relatives. */
gboolean wave_source_open(Reader *reader, GError **error);

/* With libFLAC: libavcodec 5.1 lacks 32 bits, and libavformat merges repeated comments. */
gboolean flac_source_open(Reader *reader, GError **error);

/* Vorbis and Opus, with libogg for the pages: libavformat misses a page that is lost, and gets the
 * length wrong where the file is short or a chain. Other Ogg files go to container_source_open().
 */
gboolean ogg_source_open(Reader *reader, GError **error);

/* Every other kind, with libavformat. */
gboolean container_source_open(Reader *reader, GError **error);

/* Fills in the codec, the metadata and the length to expect, as libavformat found them. */
void container_describe(Reader *reader, const AVFormatContext *context, const AVStream *stream);

#endif
