/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Damaged audio of any channel count with its original, and ways to run a restorer over it. */
#ifndef DQ_TESTS_STREAM_CLIP_H
#define DQ_TESTS_STREAM_CLIP_H

#include "../damage/scene.h"

#define RAIL 0.5F

G_DEFINE_AUTOPTR_CLEANUP_FUNC(DqRestorer, dq_restorer_destroy)

/* Interleaved. */
typedef struct Clip {
    unsigned rate, channels;
    size_t frames, samples;
    float *clean;
    float *damaged;
} Clip;

/* Takes over `channels` scenes of one length. */
Clip *clip_of(Scene *const *scenes, unsigned channels);

/* Other music in each channel, with a peak of `peak`, clipped at RAIL. */
Clip *clip_music(unsigned rate, unsigned channels, double seconds, double peak, guint32 seed);

void clip_free(Clip *clip);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Clip, clip_free)

/* The defaults, but one thread and no limiter. */
DqSettings clip_settings(const Clip *clip, DqQuality quality);

/* In one call. Results are the caller's to free. */
float *clip_restore(const Clip *clip, const DqSettings *settings);

/* Pushes and pulls in pieces of random size, and checks the latency all along. Ends drained. */
float *clip_stream(const Clip *clip, DqRestorer *restorer, GRand *random);

DqRestorer *restorer_new(const DqSettings *settings);

/* By how many dB `restored` is closer to the original than the damaged audio is. */
double clip_gain(const Clip *clip, const float *restored);

/* The same for what these settings make of it. */
double clip_gain_with(const Clip *clip, const DqSettings *settings);

/* Infinite if a sample is not finite. */
float peak_of(const float *samples, size_t count);

#endif
