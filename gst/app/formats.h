/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The kinds of file that the command writes. */
#ifndef APP_FORMATS_H
#define APP_FORMATS_H

#include <gst/audio/audio.h>

typedef enum FormatId {
    FORMAT_WAV,
    FORMAT_FLAC,
    FORMAT_VORBIS,
    FORMAT_OPUS,
} FormatId;

typedef struct Format {
    FormatId id;
    gboolean lossy;
    const char *extension;
    const char *title;
    const char *encoder;
    const char *muxer; /* NULL if the encoder writes a whole file. */
    int max_channels;
    int max_rate;
    GstAudioFormat samples[6]; /* What it can store, the default first. Ends at UNKNOWN. */
} Format;

/* The text after the last dot of the file's name, or "". */
const char *path_extension(const char *path);

/* In any case. NULL if there is none. */
const Format *format_for_extension(const char *extension);

gboolean format_stores(const Format *format, GstAudioFormat samples);

/* The rate at which audio of `rate` is stored: the same, unless the codec lacks it. */
int format_rate(const Format *format, int rate);

/* "s16", "s24", "s32", "f32" or "f64"; else GST_AUDIO_FORMAT_UNKNOWN. */
GstAudioFormat sample_format_from_name(const char *name);
const char *sample_format_name(GstAudioFormat samples);

#endif
