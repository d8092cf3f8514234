/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The layout of a WAV, RIFX, RF64, BW64 or W64 file. Recorders write wrong headers that neither
 * libavformat nor libsndfile corrects, and neither library returns all the chunks. */
#ifndef APP_READING_RIFF_H
#define APP_READING_RIFF_H

#include "base/audio.h"
#include "base/metadata.h"
#include "reading/input.h"

typedef enum RiffCoding {
    RIFF_PCM = 1,
    RIFF_FLOAT = 3,
    RIFF_A_LAW = 6,
    RIFF_MU_LAW = 7,
} RiffCoding;

typedef struct Riff {
    gboolean w64;
    gboolean big_endian;
    guint coding;            /* A RiffCoding, or the tag of another. */
    AudioInfo audio;         /* Its sample format is the width that a sample takes up. */
    gboolean has_spare_byte; /* 24 bits in 32, and the header does not say at which end. */

    guint64 start; /* Of the samples. */
    guint64 end;   /* G_MAXUINT64 if they last as long as the input. */

    /* Set by riff_find_end(). */
    gboolean end_known;
    gboolean understated;  /* There are more samples than the header says. */
    gboolean followed;     /* By a second file. */
    guint64 missing_bytes; /* Of samples; 0 for a pipe. */
    guint lost_chunks;     /* That are cut short, too large or too many to keep. */

    /* Private. */
    Input *input;
    GArray *chunks;
    guint64 file_end; /* As stated. */
    guint64 long_length;
    guint64 kept_bytes;
} Riff;

gboolean riff_recognize(Input *input);

/* Reads up to the samples, and finds their end if the input is seekable. Adds what else it finds to
 * `chunks`. */
gboolean riff_open(Riff *riff, Input *input, GArray *chunks, GError **error);

/* Finds where the samples really end, and reads the chunks after them. For a pipe, call it when
 * reading has come near `end`. */
void riff_find_end(Riff *riff);

#endif
