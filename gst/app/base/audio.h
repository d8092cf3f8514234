/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The format of a file's audio, and measures of its level. In memory, audio is always interleaved
 * doubles with full scale at 1. */
#ifndef APP_BASE_AUDIO_H
#define APP_BASE_AUDIO_H

#include <glib.h>

typedef struct SampleFormat {
    int bits; /* 0 for a lossy codec, which has none. */
    gboolean is_float;
} SampleFormat;

typedef enum Ambisonics {
    AMBISONICS_NONE,
    AMBISONICS_B_FORMAT, /* Furse-Malham, as in WAV. */
    AMBISONICS_AMBIX,    /* ACN and SN3D, as in Opus. */
} Ambisonics;

typedef struct AudioInfo {
    int rate;
    int channels;
    /* The loudspeakers, as in a WAV channel mask, whose order the channels have. 0 for tracks that
     * have none; it may also name only the first few. */
    guint64 speakers;
    Ambisonics ambisonics;
    SampleFormat samples;
} AudioInfo;

/* "s16", "f32" and the like. */
char *sample_format_name(SampleFormat samples);

/* In bytes. */
int sample_format_width(SampleFormat samples);

/* The loudspeakers of all the channels, or 0. Mono and stereo need not state theirs. */
guint64 audio_speakers(const AudioInfo *audio);

double decibels(double magnitude);

/* The largest finite magnitude among `count` samples and `peak`. */
double update_peak(double peak, const double *samples, size_t count);

/* Samples that are not finite are left out. */
double sum_of_squares(const double *samples, size_t count);

#endif
