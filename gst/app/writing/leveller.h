/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Brings spooled audio under a ceiling: by a constant gain, or by limiting its peaks.
 *
 * The element's limiter sees 2 ms ahead, and so has to let go slowly, which costs heavily clipped
 * speech 5 dB. With the whole file at hand, this one is only as quick as the loudness demands. */
#ifndef APP_WRITING_LEVELLER_H
#define APP_WRITING_LEVELLER_H

#include "base/spool.h"

/* A loss of level that a listener notices at once. */
#define SURPRISING_LOSS_DB 3

typedef struct Leveller {
    const Spool *spool;
    int rate;
    double gain;    /* Linear. */
    double ceiling; /* Of the limiter, after the gain; INFINITY for none. */
    guint pace;     /* From 0, the gentlest. */
    float *dips;    /* Private: for each slice of the audio, 1 less a further gain; or NULL. */

    /* Of the last leveller_play(). */
    guint64 limited_frames;
    double limiting_db;
    double peak;
    double power; /* The mean square. */
} Leveller;

void leveller_clear(Leveller *leveller);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Leveller, leveller_clear)

/* Turns down the frames from `first` to `end`, and those around them, by a further linear gain. */
void leveller_dip(Leveller *leveller, gint64 first, gint64 end, double gain);

/* It may change the frames. */
typedef gboolean (*LevelledSink)(void *data, double *frames, size_t count, GError **error);

/* Quickens the limiter until the audio is about as loud as `power`, a mean square. */
gboolean leveller_keep_loudness(Leveller *leveller, double power, GError **error);

/* Samples that are not finite come out as 0. With no sink it only measures. */
gboolean leveller_play(Leveller *leveller, LevelledSink sink, void *data, GError **error);

#endif
