/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Plays spooled audio through a constant gain or the library's limiter, as often as need be. */
#ifndef APP_WRITING_SPOOL_PLAYER_H
#define APP_WRITING_SPOOL_PLAYER_H

#include "base/spool.h"

#include <declipquant/limiter.h>

typedef struct SpoolPlayer {
    const Spool *spool;
    int rate;
    double gain;    /* Linear. */
    double ceiling; /* Of the limiter, after the gain; INFINITY for none. */

    /* Of the last spool_play(). */
    DqStatistics limiting;
    double peak;
    double power; /* The mean square. */

    /* Private. */
    guint speed; /* Of the limiter, from 0 for the slowest. */
    float *cuts; /* For each block, the share by which its peak is lowered further; or NULL. */
} SpoolPlayer;

void spool_player_clear(SpoolPlayer *player);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(SpoolPlayer, spool_player_clear)

/* Makes the limiter lower the peaks from frame `first` to `end` by a further linear gain. */
void spool_player_turn_down(SpoolPlayer *player, gint64 first, gint64 end, double gain);

/* Speeds the limiter up until the audio is about as loud as `power`, a mean square. */
gboolean spool_player_keep_loudness(SpoolPlayer *player, double power, GError **error);

/* It may change the frames. */
typedef gboolean (*FrameSink)(void *data, double *frames, size_t count, GError **error);

/* Samples that are not finite come out as 0. With no sink it only measures. */
gboolean spool_play(SpoolPlayer *player, FrameSink sink, void *data, GError **error);

#endif
