/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "writing/spool_player.h"

#include "base/audio.h"
#include "base/failure.h"

#include <math.h>

/* The limiter's speeds. The first is half a cycle of 20 Hz, and so bends no tone. 1 ms follows each
 * period of a voice, and the rest are for dense music that was clipped heavily. */
static const double hold_ms[] = {25, 12, 6, 3, 2, 1.5, 1, 0.6, 0.4, 0.25};

/* Under SURPRISING_LOSS_DB, with room for the band that a codec leaves out, and for the 0.45 dB
 * that LAME takes off at low bit rates. */
#define TOLERATED_LOSS_DB 2.1
#define BLOCK_FRAMES 1024

void spool_player_clear(SpoolPlayer *player)
{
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

static gboolean open_limiter(const SpoolPlayer *player, DqLimiter **limiter, GError **error)
{
    DqLimiterSettings settings;
    DqError cause;
    dq_limiter_settings_default(&settings, (unsigned)player->rate,
                                (unsigned)player->spool->channels);
    settings.attack_ms = settings.hold_ms = hold_ms[player->speed];
    settings.release_ms = 2 * settings.hold_ms;
    return dq_limiter_create(limiter, &settings, &cause) == DQ_OK ||
           fail(error, FAILURE_OTHER, "%s", cause.message);
}

/* Reads the block that starts at `first`, and returns in `*count` how many frames came out. */
static gboolean read_block(const SpoolPlayer *player, DqLimiter *limiter, guint64 first,
                           double *frames, size_t *count, GError **error)
{
    const Spool *spool = player->spool;
    *count = MIN(BLOCK_FRAMES, spool->frames - first);
    size_t samples = *count * spool->channels;
    if (!spool_read(spool, first, *count, frames, error))
        return FALSE;
    for (size_t i = 0; i < samples; i++)
        frames[i] = isfinite(frames[i]) ? player->gain * frames[i] : 0;
    if (!limiter)
        return TRUE;
    double ceiling = player->ceiling, cut = player->cuts ? player->cuts[first / BLOCK_FRAMES] : 0;
    if (cut > 0)
        ceiling = (1 - cut) * fmin(ceiling, update_peak(0, frames, samples));
    dq_limiter_set_ceiling(limiter, ceiling, NULL);
    *count = dq_limiter_process(limiter, frames, *count);
    return TRUE;
}

gboolean spool_play(SpoolPlayer *player, FrameSink sink, void *data, GError **error)
{
    const Spool *spool = player->spool;
    DqLimiter *limiter = NULL;
    double *frames = g_new(double, BLOCK_FRAMES * spool->channels);
    gboolean played = !needs_limiter(player) || open_limiter(player, &limiter, error);
    player->peak = player->power = 0;
    for (guint64 first = 0, done = 0; played && done < spool->frames; first += BLOCK_FRAMES) {
        size_t count;
        if (first < spool->frames)
            played = read_block(player, limiter, first, frames, &count, error);
        else
            count = dq_limiter_drain(limiter, frames, BLOCK_FRAMES);
        if (!played || count == 0)
            continue;
        done += count;
        player->peak = update_peak(player->peak, frames, count * spool->channels);
        player->power += sum_of_squares(frames, count * spool->channels) /
                         (double)(spool->frames * spool->channels);
        played = !sink || sink(data, frames, count, error);
    }
    if (limiter)
        dq_limiter_statistics(limiter, &player->limiting);
    dq_limiter_destroy(limiter);
    g_free(frames);
    return played;
}

gboolean spool_player_keep_loudness(SpoolPlayer *player, double power, GError **error)
{
    for (; needs_limiter(player) && player->speed + 1 < G_N_ELEMENTS(hold_ms); player->speed++) {
        if (!spool_play(player, NULL, NULL, error))
            return FALSE;
        if (player->power >= power * pow(10, -TOLERATED_LOSS_DB / 10))
            break;
    }
    return TRUE;
}
