/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "reporting/excerpt.h"

#include <math.h>

/* A few periods of a voice: enough to see the shape of each peak. */
#define STRETCH_SECONDS 0.025
/* As a share of a sample. Less may be the rounding of --gain. */
#define MIN_MOVE 0.01

typedef struct StageAudio {
    const Spool *spools[STAGES];
    double scale[STAGES]; /* Undoes --gain, so that only the repair shows. */
    double *frames[STAGES];
    guint channels;
    guint64 length;
} StageAudio;

static gboolean read_stretch(const StageAudio *audio, guint64 first, size_t count, GError **error)
{
    return spool_read(audio->spools[BEFORE], first, count, audio->frames[BEFORE], error) &&
           spool_read(audio->spools[AFTER], first, count, audio->frames[AFTER], error);
}

static double sample(const StageAudio *audio, Stage stage, size_t frame, guint channel)
{
    double value = audio->frames[stage][frame * audio->channels + channel];
    return isfinite(value) ? value * audio->scale[stage] : 0;
}

static gboolean find_worst_stretch(Excerpt *excerpt, const StageAudio *audio, GError **error)
{
    /* Small enough that loudness decides only where nothing changed. */
    const double weight_of_loudness = 1e-12;
    double worst = 0;
    for (guint64 at = 0; at < audio->length; at += (excerpt->count + 1) / 2) {
        guint64 first = MIN(at, audio->length - excerpt->count);
        if (!read_stretch(audio, first, excerpt->count, error))
            return FALSE;
        for (guint channel = 0; channel < audio->channels; channel++) {
            double energy = 0;
            for (size_t i = 0; i < excerpt->count; i++) {
                double before = sample(audio, BEFORE, i, channel);
                double change = sample(audio, AFTER, i, channel) - before;
                energy += change * change + weight_of_loudness * before * before;
            }
            if (energy > worst) {
                worst = energy;
                excerpt->first = first;
                excerpt->channel = channel;
            }
        }
    }
    return TRUE;
}

static void widen(Extent *extent, const StageAudio *audio, Stage stage, guint channel, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        double value = sample(audio, stage, i, channel);
        extent->low = MIN(extent->low, value);
        extent->high = MAX(extent->high, value);
    }
}

static gboolean trace_outline(Excerpt *excerpt, const StageAudio *audio, GError **error)
{
    excerpt->outline = g_malloc0_n(audio->channels, sizeof *excerpt->outline);
    for (guint column = 0; column < EXCERPT_COLUMNS; column++) {
        guint64 first = audio->length * column / EXCERPT_COLUMNS;
        guint64 end = MAX(audio->length * (column + 1) / EXCERPT_COLUMNS, first + 1);
        for (; first < MIN(end, audio->length); first += excerpt->count) {
            size_t count = MIN(excerpt->count, end - first);
            if (!read_stretch(audio, first, count, error))
                return FALSE;
            for (guint channel = 0; channel < audio->channels; channel++)
                for (Stage stage = BEFORE; stage < STAGES; stage++)
                    widen(&excerpt->outline[channel][stage][column], audio, stage, channel, count);
        }
    }
    return TRUE;
}

static gboolean scan_channel(Excerpt *excerpt, const StageAudio *audio, GError **error)
{
    double furthest[EXCERPT_BINS][2] = {{0}};
    for (guint64 first = 0; first < audio->length; first += excerpt->count) {
        size_t count = MIN(excerpt->count, audio->length - first);
        if (!read_stretch(audio, first, count, error))
            return FALSE;
        for (size_t i = 0; i < count; i++) {
            int bins[STAGES];
            for (Stage stage = BEFORE; stage < STAGES; stage++) {
                double place = (sample(audio, stage, i, excerpt->channel) / excerpt->range + 1) / 2;
                bins[stage] = (int)CLAMP(place * EXCERPT_BINS, 0, EXCERPT_BINS - 1);
                excerpt->histogram[stage][bins[stage]]++;
            }
            excerpt->pairs[bins[AFTER]][bins[BEFORE]] = TRUE;

            double before = sample(audio, BEFORE, i, excerpt->channel);
            double outwards = fabs(sample(audio, AFTER, i, excerpt->channel)) - fabs(before);
            guint64 part = (first + i) * EXCERPT_BINS / audio->length;
            if (outwards > fmax(furthest[part][before > 0], MIN_MOVE * fabs(before))) {
                furthest[part][before > 0] = outwards;
                excerpt->rails[part][before > 0] = before;
            }
        }
    }
    return TRUE;
}

static gboolean copy_stretch(Excerpt *excerpt, const StageAudio *audio, GError **error)
{
    if (!read_stretch(audio, excerpt->first, excerpt->count, error))
        return FALSE;
    for (Stage stage = BEFORE; stage < STAGES; stage++) {
        excerpt->stretch[stage] = g_new(double, excerpt->count);
        for (size_t i = 0; i < excerpt->count; i++)
            excerpt->stretch[stage][i] = sample(audio, stage, i, excerpt->channel);
    }
    excerpt->change = g_new(double, excerpt->count);
    for (size_t i = 0; i < excerpt->count; i++)
        excerpt->change[i] = excerpt->stretch[AFTER][i] - excerpt->stretch[BEFORE][i];
    return TRUE;
}

gboolean excerpt_take(Excerpt *excerpt, Spool *const *stages, int rate, double gain_db,
                      GError **error)
{
    const Spool *before = stages[BEFORE], *after = stages[AFTER];
    StageAudio audio = {
        .spools = {before, after},
        .scale = {1, pow(10, -gain_db / 20)},
        .channels = (guint)after->channels,
        .length = MIN(before->frames, after->frames),
    };
    double peak = fmax(before->peak, after->peak * audio.scale[AFTER]);
    excerpt->range = peak > 0 ? peak : 1;
    excerpt->count = MIN((size_t)(STRETCH_SECONDS * rate), audio.length);

    audio.frames[BEFORE] = g_new(double, excerpt->count * before->channels);
    audio.frames[AFTER] = g_new(double, excerpt->count * after->channels);
    gboolean taken = trace_outline(excerpt, &audio, error) &&
                     find_worst_stretch(excerpt, &audio, error) &&
                     scan_channel(excerpt, &audio, error) && copy_stretch(excerpt, &audio, error);
    g_free(audio.frames[BEFORE]);
    g_free(audio.frames[AFTER]);
    return taken;
}

void excerpt_clear(Excerpt *excerpt)
{
    g_free(excerpt->stretch[BEFORE]);
    g_free(excerpt->stretch[AFTER]);
    g_free(excerpt->change);
    g_free(excerpt->outline);
}
