/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The shape of a file's audio. In memory it is always interleaved doubles, with full scale at 1. */
#ifndef APP_BASE_SOUND_H
#define APP_BASE_SOUND_H

#include <glib.h>

typedef struct SampleFormat {
    int bits; /* 0 for a lossy codec, which has none. */
    gboolean is_float;
} SampleFormat;

typedef struct Sound {
    int rate;
    int channels;
    /* The loudspeakers, as in a WAV channel mask, whose order the channels have. 0 for tracks that
     * have none; it may also name only the first few. */
    guint64 speakers;
    gboolean ambisonic; /* B-format. */
    SampleFormat samples;
} Sound;

/* "s16", "f32" and the like. */
char *sample_format_name(SampleFormat samples);

/* In bytes. */
int sample_format_width(SampleFormat samples);

/* The loudspeakers of all the channels, or 0. Mono and stereo need not state theirs. */
guint64 sound_speakers(const Sound *sound);

double decibels(double magnitude);

/* The largest finite magnitude among `count` samples and `peak`. */
double raise_peak(double peak, const double *samples, size_t count);

/* The sum of the squares of those that are finite. */
double energy_of(const double *samples, size_t count);

#endif
