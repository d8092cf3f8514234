/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The audio of every kind of file that libavformat reads rightly. */
#ifndef APP_READING_CONTAINER_SOURCE_H
#define APP_READING_CONTAINER_SOURCE_H

#include "reading/reader.h"

gboolean container_source_open(Reader *reader, GError **error);

/* Fills in the codec, the metadata and the length to expect, as libavformat found them. */
void container_describe(Reader *reader, const AVFormatContext *context, const AVStream *stream);

#endif
