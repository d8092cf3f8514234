/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Generated recordings, and the things that happen to them on their way to a user. */
#ifndef DQ_TESTS_DAMAGE_SCENE_H
#define DQ_TESTS_DAMAGE_SCENE_H

#include <declipquant/restorer.h>

#include <glib.h>

/* One channel. */
typedef struct Scene {
    unsigned rate;
    size_t count;
    float *clean;
    float *damaged;
    GRand *random;
} Scene;

Scene *scene_silence(unsigned rate, double seconds, guint32 seed);

/* Overlapping notes with a few partials each over faint noise, with a peak of `peak`. */
Scene *scene_music(unsigned rate, double seconds, double peak, guint32 seed);

void scene_free(Scene *scene);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Scene, scene_free)

/* These change the original too. */
void scene_gain(Scene *scene, double gain, double offset);
void scene_append(Scene *scene, const Scene *next);

/* These damage. */
void scene_clip(Scene *scene, double lower, double upper);
void scene_quantize(Scene *scene, unsigned bits, DqQuantizer quantizer, bool dither);
/* A look-ahead limiter that puts each high crest exactly on `ceiling`. */
void scene_limit(Scene *scene, double ceiling);

#endif
