/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "writing/leveller.h"

#include "base/audio.h"

#include <math.h>
#include <string.h>

/* How long the gain is held on each side of a peak; it takes twice that to move. The first is half
 * a cycle of 20 Hz, and so bends no tone. 1 ms follows each period of a voice, and the
 * rest are for dense music that was clipped heavily. */
static const double reach_seconds[] = {0.025,  0.012, 0.006,  0.003,  0.002,
                                       0.0015, 0.001, 0.0006, 0.0004, 0.00025};

/* Under SURPRISING_LOSS_DB, with room for the band that a codec leaves out, and for the 0.45 dB
 * that LAME takes off at low bit rates. */
#define TOLERATED_LOSS_DB 2.1
#define SLICE_FRAMES 1024
#define LEAST_BLOCK_FRAMES 8192

void leveller_clear(Leveller *leveller)
{
    g_free(leveller->dips);
}

void leveller_dip(Leveller *leveller, gint64 first, gint64 end, double gain)
{
    gint64 slices = (gint64)(leveller->spool->frames / SLICE_FRAMES) + 1;
    if (!leveller->dips)
        leveller->dips = g_new0(float, (gsize)slices);
    for (gint64 i = MAX(first / SLICE_FRAMES, 0); i < MIN(end / SLICE_FRAMES + 1, slices); i++)
        leveller->dips[i] = 1 - (1 - leveller->dips[i]) * (float)gain;
}

/* A block of frames, with a margin on each side that is silent beyond the ends of the audio. */
typedef struct Tile {
    size_t reach, margin, length;
    double *frames;
    double *cut; /* For each frame, 1 less its gain: where nothing is cut, sums are exact. */
    double *spare;
} Tile;

static gboolean load(const Leveller *leveller, Tile *tile, guint64 first, size_t count,
                     GError **error)
{
    const Spool *spool = leveller->spool;
    size_t before = MIN(tile->margin, first);
    size_t stored = MIN(before + count + tile->margin, spool->frames - (first - before));
    tile->length = count + 2 * tile->margin;
    memset(tile->frames, 0, tile->length * spool->channels * sizeof(double));
    double *samples = tile->frames + (tile->margin - before) * spool->channels;
    if (!spool_read(spool, first - before, stored, samples, error))
        return FALSE;
    for (size_t i = 0; i < stored * spool->channels; i++)
        samples[i] = isfinite(samples[i]) ? leveller->gain * samples[i] : 0;
    return TRUE;
}

/* Each value becomes the largest of the `span` that start at it. */
static void hold_largest(double *values, size_t length, size_t span)
{
    for (size_t covered = 1; covered < span;) {
        size_t step = MIN(covered, span - covered);
        for (size_t i = 0; i + step < length; i++)
            values[i] = MAX(values[i], values[i + step]);
        covered += step;
    }
}

/* Each value becomes the mean of the `span` that start at it. */
static void average(double *values, double *sums, size_t length, size_t span)
{
    sums[0] = 0;
    for (size_t i = 0; i < length; i++)
        sums[i + 1] = sums[i] + values[i];
    for (size_t i = 0; i + span <= length; i++)
        values[i] = (sums[i + span] - sums[i]) / (double)span;
}

/* Leaves in cut[i] that of the block's frame i. It is a mean of cuts that each cover the frame. */
static gboolean find_cuts(const Leveller *leveller, const Tile *tile, guint64 first)
{
    size_t channels = leveller->spool->channels;
    gboolean any = FALSE;
    for (size_t i = 0; i < tile->length; i++) {
        double peak = 0;
        for (size_t channel = 0; channel < channels; channel++)
            peak = MAX(peak, fabs(tile->frames[i * channels + channel]));
        double gain = peak > leveller->ceiling ? leveller->ceiling / peak : 1;
        guint64 frame = MAX(first + i, tile->margin) - tile->margin;
        if (leveller->dips && frame < leveller->spool->frames)
            gain *= 1 - leveller->dips[frame / SLICE_FRAMES];
        tile->cut[i] = 1 - gain;
        any |= gain < 1;
    }
    if (!any)
        return FALSE;
    hold_largest(tile->cut, tile->length, 2 * tile->reach + 1);
    average(tile->cut, tile->spare, tile->length, tile->reach + 1);
    average(tile->cut, tile->spare, tile->length, tile->reach + 1);
    return TRUE;
}

static void apply_cuts(Leveller *leveller, const double *cut, double *frames, size_t count)
{
    size_t channels = leveller->spool->channels;
    double deepest = 0;
    for (size_t i = 0; i < count; i++) {
        for (double *sample = frames + i * channels; sample < frames + (i + 1) * channels; sample++)
            *sample = CLAMP(*sample * (1 - cut[i]), -leveller->ceiling, leveller->ceiling);
        leveller->limited_frames += cut[i] > 0;
        deepest = MAX(deepest, cut[i]);
    }
    leveller->limiting_db = fmax(leveller->limiting_db, -decibels(1 - deepest));
}

static gboolean limits(const Leveller *leveller)
{
    return leveller->dips || leveller->gain * leveller->spool->peak > leveller->ceiling;
}

gboolean leveller_play(Leveller *leveller, LevelledSink sink, void *data, GError **error)
{
    const Spool *spool = leveller->spool;
    size_t reach = limits(leveller) ? (size_t)(reach_seconds[leveller->pace] * leveller->rate) : 0;
    size_t block = MAX(LEAST_BLOCK_FRAMES, 16 * reach), length = block + 4 * reach;
    Tile tile = {.reach = reach,
                 .margin = 2 * reach,
                 .frames = g_new(double, length * spool->channels),
                 .cut = g_new0(double, length),
                 .spare = g_new0(double, length + 1)};

    leveller->limited_frames = 0;
    leveller->limiting_db = leveller->peak = leveller->power = 0;
    gboolean played = TRUE;
    for (guint64 first = 0; played && first < spool->frames; first += block) {
        size_t count = MIN(block, spool->frames - first);
        double *middle = tile.frames + tile.margin * spool->channels;
        played = load(leveller, &tile, first, count, error);
        if (!played)
            break;
        if (reach && find_cuts(leveller, &tile, first))
            apply_cuts(leveller, tile.cut, middle, count);
        leveller->peak = update_peak(leveller->peak, middle, count * spool->channels);
        leveller->power += sum_of_squares(middle, count * spool->channels) /
                           (double)(spool->frames * spool->channels);
        played = !sink || sink(data, middle, count, error);
    }
    g_free(tile.frames);
    g_free(tile.cut);
    g_free(tile.spare);
    return played;
}

gboolean leveller_keep_loudness(Leveller *leveller, double power, GError **error)
{
    for (; limits(leveller) && leveller->pace + 1 < G_N_ELEMENTS(reach_seconds); leveller->pace++) {
        if (!leveller_play(leveller, NULL, NULL, error))
            return FALSE;
        if (leveller->power >= power * pow(10, -TOLERATED_LOSS_DB / 10))
            break;
    }
    return TRUE;
}
