/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "writing/formats.h"

#include <libavutil/avstring.h>

#include <string.h>

#define ALBUM (HOLDS_PICTURES | HOLDS_CHAPTERS)
#define FILM (HOLDS_FILM | HOLDS_CHAPTERS | KEEPS_LOUDNESS)
#define LOSSLESS AV_CODEC_ID_NONE

/* clang-format off */
static const Format formats[] = {
    {"wav", "bwf,amb,rf64", "WAV", NULL, NULL, LOSSLESS, {CODING_PCM_LITTLE},
     HOLDS_CHUNKS | PREFERS_FLOAT | KEPT_IN_BATCH},
    {"w64", "", "W64", NULL, NULL, LOSSLESS, {CODING_PCM_LITTLE}, HOLDS_CHUNKS | PREFERS_FLOAT},
    {"flac", "", "FLAC", NULL, NULL, LOSSLESS, {CODING_FLAC}, ALBUM | KEPT_IN_BATCH},
    {"aiff", "aif,aifc", "AIFF", "aiff", NULL, LOSSLESS, {CODING_PCM_BIG}, ALBUM},
    {"caf", "", "CAF", "caf", NULL, LOSSLESS, {CODING_PCM_LITTLE}, PREFERS_FLOAT},
    {"ogg", "oga", "Ogg Vorbis", "ogg", NULL, AV_CODEC_ID_VORBIS, {0}, ALBUM | KEPT_IN_BATCH},
    {"opus", "", "Opus", "opus", NULL, AV_CODEC_ID_OPUS, {0}, ALBUM | KEPT_IN_BATCH},
    {"mp3", "", "MP3", "mp3", NULL, AV_CODEC_ID_MP3, {0}, ALBUM | KEEPS_LOUDNESS},
    {"m4a", "m4b", "M4A", "ipod", "mp4", AV_CODEC_ID_AAC, {CODING_ALAC}, ALBUM | KEEPS_LOUDNESS},
    {"mp4", "m4v", "MP4", "mp4", "mp4", AV_CODEC_ID_AAC, {CODING_ALAC}, FILM | HOLDS_PICTURES},
    {"mov", "", "MOV", "mov", "mp4", LOSSLESS, {CODING_PCM_LITTLE}, FILM},
    {"mkv", "mka", "Matroska", "matroska", "mkv", LOSSLESS, {CODING_FLAC, CODING_PCM_LITTLE},
     FILM | HOLDS_PICTURES},
    {"webm", "", "WebM", "webm", "mkv", AV_CODEC_ID_OPUS, {0}, FILM},
};
/* clang-format on */

const char *path_extension(const char *path)
{
    const char *dot = strrchr(path, '.');
    return dot && !strchr(dot, '/') ? dot + 1 : "";
}

const Format *format_for_extension(const char *extension)
{
    for (size_t i = 0; *extension && i < G_N_ELEMENTS(formats); i++) {
        if (g_ascii_strcasecmp(extension, formats[i].extension) == 0 ||
            av_match_name(extension, formats[i].aliases))
            return &formats[i];
    }
    return NULL;
}
