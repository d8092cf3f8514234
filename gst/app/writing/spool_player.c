/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "writing/spool_player.h"

#include "base/audio.h"

#include <math.h>

/* The limiter's speeds. The first is half a cycle of 20 Hz, and so bends no tone. 1 ms follows each
 * period of a voice, and the rest are for dense music that was clipped heavily. */
static const double hold_ms[] = {25, 12, 6, 3, 2, 1.5, 1, 0.6, 0.4, 0.25};

/* Under SURPRISING_LOSS_DB, with room for the band that a codec leaves out, and for the 0.45 dB
 * that LAME takes off at low bit rates. */
#define TOLERATED_LOSS_DB 2.1
#define BLOCK_FRAMES LIMITING_BLOCK_FRAMES

void spool_player_clear(SpoolPlayer *player)
{
    dq_limiter_destroy(player->limiter);
    g_free(player->block);
    g_free(player->cuts);
}

void spool_player_turn_down(SpoolPlayer *player, gint64 first, gint64 end, double gain)
{
    gint64 blocks = (gint64)(player->spool->frames / BLOCK_FRAMES) + 1;
    if (!player->cuts)
        player->cuts = g_new0(float, (gsize)blocks);
    for (gint64 i = MAX(first / BLOCK_FRAMES, 0); i < MIN(end / BLOCK_FRAMES + 1, blocks); i++)
        player->cuts[i] = 1 - (1 - player->cuts[i]) * (float)gain;
}

static gboolean needs_limiter(const SpoolPlayer *player)
{
    return player->cuts || player->gain * player->spool->peak > player->ceiling;
}

gboolean spool_player_rewind(SpoolPlayer *player, GError **error)
{
    player->block = g_renew(double, player->block, BLOCK_FRAMES * player->spool->channels);
    player->position = player->frames_read = 0;
    player->peak = player->power = 0;
    player->limited = (Limited){0};
    g_clear_pointer(&player->limiter, dq_limiter_destroy);
    if (!needs_limiter(player))
        return TRUE;
    player->limiter = limiting_start(player->plan, hold_ms[player->speed], error);
    return player->limiter != NULL;
}

/* Limits the `count` frames in the block, or drains if there are none. Returns how many come out.
 */
static size_t limit(SpoolPlayer *player, size_t count)
{
    double ceiling = player->ceiling;
    double cut = player->cuts ? player->cuts[player->frames_read / BLOCK_FRAMES] : 0;
    if (cut > 0)
        ceiling = (1 - cut) *
                  fmin(ceiling, update_peak(0, player->block, count * player->spool->channels));
    dq_limiter_set_ceiling(player->limiter, ceiling, NULL);
    return limiting_run(player->limiter, player->block, count, &player->limited);
}

gboolean spool_player_read(SpoolPlayer *player, size_t *count, GError **error)
{
    const Spool *spool = player->spool;
    size_t stored = MIN(BLOCK_FRAMES, spool->frames - player->frames_read);
    if (!spool_read(spool, player->frames_read, stored, player->block, error))
        return FALSE;
    for (size_t i = 0; i < stored * spool->channels; i++)
        player->block[i] = isfinite(player->block[i]) ? player->gain * player->block[i] : 0;
    *count = player->limiter ? limit(player, stored) : stored;
    player->frames_read += stored;
    player->position += *count;
    player->peak = update_peak(player->peak, player->block, *count * spool->channels);
    player->power += sum_of_squares(player->block, *count * spool->channels) /
                     (double)(spool->frames * spool->channels);
    return TRUE;
}

gboolean spool_player_keep_loudness(SpoolPlayer *player, double power, GError **error)
{
    for (; needs_limiter(player) && player->speed + 1 < G_N_ELEMENTS(hold_ms); player->speed++) {
        gboolean played = spool_player_rewind(player, error);
        for (size_t count; played && player->position < player->spool->frames;)
            played = spool_player_read(player, &count, error);
        if (!played || player->power >= power * pow(10, -TOLERATED_LOSS_DB / 10))
            return played;
    }
    return TRUE;
}
