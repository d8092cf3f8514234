/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The audio of WAV and its relatives. */
#ifndef APP_READING_WAVE_SOURCE_H
#define APP_READING_WAVE_SOURCE_H

#include "reading/reader.h"

gboolean wave_source_open(Reader *reader, GError **error);

#endif
