/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Audio kept on disk between passes: the gain that fits is known only at the end. */
#ifndef APP_SPOOL_H
#define APP_SPOOL_H

#include "destination.h"
#include "layout.h"

#include <gst/audio/audio.h>

typedef struct Spool {
    GstAudioFormat samples;
    GstAudioInfo info; /* Of the stored audio; valid once there are frames. */
    guint64 frames;
    double peak;
    gboolean finer_than_16_bits;

    /* Private. */
    int fd;
    const char *destination_name;
    GstAudioInfo arriving;
    GstAudioConverter *converter;
    guint64 played;
    const Layout *layout;
} Spool;

/* Stores `samples`, which is GST_AUDIO_FORMAT_F32 or F64, in a scratch file of `destination`.
 * If that is NULL, the spool only measures. */
Spool *spool_new(const Destination *destination, GstAudioFormat samples, GError **error);
void spool_free(Spool *spool);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Spool, spool_free)

/* Stores all that passes the named pad. Read the spool once the pipeline has stopped. A failed
 * write, or a change of rate or channels, ends the pipeline's run. */
void spool_record(Spool *spool, GstElement *element, const char *pad_name);

/* Adds a source that plays the spool from its start, with the channels arranged by `layout`. */
GstElement *spool_play(Spool *spool, GstElement *pipeline, const Layout *layout);

/* Cuts the audio short, or pads it with silence. */
gboolean spool_resize(Spool *spool, guint64 frames, GError **error);

gboolean spool_read(const Spool *spool, guint64 first, size_t count, void *frames, GError **error);

/* Sample `index` of frames that spool_read() gave. */
double spool_sample(const Spool *spool, const void *frames, size_t index);

#endif
