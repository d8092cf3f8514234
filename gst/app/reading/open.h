/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Tells what kind a file is by its content, and gives it the source for that kind. */
#ifndef APP_READING_OPEN_H
#define APP_READING_OPEN_H

#include "reading/reader.h"

/* After this the audio's format is known, and all its metadata but what a pipe has yet to bring. */
gboolean reader_open(Reader *reader, const char *path, GError **error);

#endif
