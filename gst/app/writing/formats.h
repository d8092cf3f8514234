/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The kinds of file that the command writes. */
#ifndef APP_WRITING_FORMATS_H
#define APP_WRITING_FORMATS_H

#include "base/libav.h"

/* Ways to store samples without loss. */
typedef enum Coding {
    CODING_NONE,
    CODING_PCM_LITTLE,
    CODING_PCM_BIG,
    CODING_FLAC,
    CODING_ALAC,
} Coding;

typedef enum FormatTrait {
    HOLDS_CHUNKS = 1 << 0,
    HOLDS_PICTURES = 1 << 1,
    HOLDS_CHAPTERS = 1 << 2,
    HOLDS_FILM = 1 << 3,
    PREFERS_FLOAT = 1 << 4,
    /* It is for listening: the limiter is on, and the encoder must not clip. */
    KEEPS_LOUDNESS = 1 << 5,
    /* With --output-dir, an input with this extension stays in its format. */
    KEPT_IN_BATCH = 1 << 6,
} FormatTrait;

typedef struct Format {
    const char *extension;
    const char *aliases; /* Other extensions, between commas. */
    const char *title;
    const char *muxer;    /* Of libavformat; NULL if it is written without. */
    const char *family;   /* Within one, audio stays in its codec. NULL if there is no choice. */
    enum AVCodecID lossy; /* The default, unless it is AV_CODEC_ID_NONE. */
    Coding codings[2];    /* By preference. */
    unsigned traits;
} Format;

#define FORMAT_NAMES "wav, flac, ogg, opus, mp3, m4a, aiff, w64, caf, mp4, mov, mkv or webm"

/* The text after the last dot of the file's name, or "". */
const char *path_extension(const char *path);

/* In any case, aliases too. NULL if there is none. */
const Format *format_for_extension(const char *extension);

#endif
