/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Copies all of a film but the sound track that is repaired. */
#ifndef APP_WRITING_FILM_H
#define APP_WRITING_FILM_H

#include "writing/muxer.h"
#include "writing/writer.h"

typedef struct Film Film;

/* Adds the film's streams and tags to the muxer. `*audio` is the stream in the repaired track's
 * place, whose codec is left to the caller. */
Film *film_open(const WriterSetup *setup, Muxer *muxer, AVStream **audio, GError **error);
void film_free(Film *film);

/* In microseconds: the time of the input that becomes 0. */
gint64 film_origin(const Film *film);

/* Copies the packets up to that time of the output. */
gboolean film_copy_until(Film *film, gint64 microseconds, GError **error);

#endif
