/* SPDX-License-Identifier: GPL-2.0-or-later */
/* FLAC, through libFLAC: libavcodec 5.1 lacks 32 bits, and libavformat merges repeated comments. */
#ifndef APP_READING_FLAC_SOURCE_H
#define APP_READING_FLAC_SOURCE_H

#include "reading/reader.h"

gboolean flac_recognize(Input *input);
gboolean flac_source_open(Reader *reader, GError **error);

#endif
