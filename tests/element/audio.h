/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Generated audio for the element's tests. */
#ifndef TESTS_ELEMENT_AUDIO_H
#define TESTS_ELEMENT_AUDIO_H

#include <gst/audio/audio.h>

#define RATE 8000 /* Low, to keep solving cheap. */
#define RAIL 0.5

typedef struct {
    int rate;
    int channels;
    gsize frames;
    double *samples; /* Interleaved. */
} Audio;

Audio *audio_silence(int rate, int channels, gsize frames);

/* A swelling chord of at most `peak`, different in each channel. Floats hold it exactly. */
Audio *audio_chord(int rate, int channels, gsize frames, double peak);

/* The chord with a peak of twice `rail`, clipped there. */
Audio *audio_clipped(int rate, int channels, gsize frames, double rail);

/* Rounds to a mid-tread grid of `bits`, and returns `audio`. */
Audio *audio_quantize(Audio *audio, int bits);

void audio_free(Audio *audio);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Audio, audio_free)

gsize audio_count(const Audio *audio);
double audio_peak(const Audio *audio);
double audio_largest_difference(const Audio *one, const Audio *other);
double audio_sdr(const Audio *clean, const Audio *other);

GstCaps *audio_caps(const Audio *audio, GstAudioFormat format);

/* Frames from `first` on in `format`, stamped with the time and offset that they have in `audio`.
 */
GstBuffer *audio_buffer(const Audio *audio, GstAudioFormat format, gsize first, gsize frames);

/* Appends the whole frames of `buffer` to audio that began empty, whose room doubles as it fills.
 */
void audio_append(Audio *audio, GstAudioFormat format, GstBuffer *buffer);

/* Writes a 16-bit WAV file in the temporary folder. The caller removes it and frees the name. */
char *audio_save(const Audio *audio);

#endif
