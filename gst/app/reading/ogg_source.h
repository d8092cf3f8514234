/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Ogg Vorbis and Opus, with libogg for the pages: libavformat misses a page that is lost, and gets
 * the length wrong where the file is short or a chain. */
#ifndef APP_READING_OGG_SOURCE_H
#define APP_READING_OGG_SOURCE_H

#include "reading/reader.h"

gboolean ogg_recognize(Input *input);

/* Hands other codecs, and files of several streams, to container_source_open(). */
gboolean ogg_source_open(Reader *reader, GError **error);

#endif
