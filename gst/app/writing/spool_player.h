/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Plays spooled audio through a constant gain or the library's limiter, as often as need be. */
#ifndef APP_WRITING_SPOOL_PLAYER_H
#define APP_WRITING_SPOOL_PLAYER_H

#include "base/spool.h"
#include "writing/limiting.h"

typedef struct SpoolPlayer {
    const Spool *spool;
    const Plan *plan;
    double gain;    /* Linear. */
    double ceiling; /* Of the limiter, after the gain; INFINITY for none. */

    /* Of the present pass. */
    double *block;
    guint64 position;
    Limited limited;
    double peak;
    double power; /* The mean square, once the pass is complete. */

    /* Private. */
    DqLimiter *limiter;
    guint64 frames_read;
    guint speed; /* Of the limiter, from 0 for the slowest. */
    float *cuts; /* For each block, the share by which its peak is lowered further; or NULL. */
} SpoolPlayer;

void spool_player_clear(SpoolPlayer *player);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(SpoolPlayer, spool_player_clear)

/* Makes the limiter lower the peaks from frame `first` to `end` by a further linear gain. */
void spool_player_turn_down(SpoolPlayer *player, gint64 first, gint64 end, double gain);

/* Speeds the limiter up until the audio is about as loud as `power`, a mean square. */
gboolean spool_player_keep_loudness(SpoolPlayer *player, double power, GError **error);

/* Starts a pass from the first frame. */
gboolean spool_player_rewind(SpoolPlayer *player, GError **error);

/* Leaves the next `*count` frames in `block`, until `position` is at the spool's end. Samples that
 * are not finite come out as 0. */
gboolean spool_player_read(SpoolPlayer *player, size_t *count, GError **error);

#endif
