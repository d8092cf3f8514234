/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Real speech, and FFmpeg's resampler, filters and encoders, for scenes. */
#ifndef DQ_TESTS_DAMAGE_EQUIPMENT_H
#define DQ_TESTS_DAMAGE_EQUIPMENT_H

#include "scene.h"

/* One of ALSA's spoken channel names, by `seed`, with a peak of `peak`. */
Scene *scene_speech(unsigned rate, double peak, guint32 seed);

/* Through a filter graph that leaves `rate`. It changes the original too, since it was meant. */
void scene_process(Scene *scene, const char *filters, unsigned rate);

/* Encodes the damaged audio with `options`, and decodes it again. `suffix` names the container. */
void scene_encode(Scene *scene, const char *options, const char *suffix);

#endif
