/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "survey.h"

#include <math.h>

/* A few periods of a voice: enough to see the shape of each peak. */
#define STRETCH_SECONDS 0.025

typedef struct Reader {
    const Spool *spools[STAGES];
    double scale[STAGES]; /* Undoes --gain, so that only the repair shows. */
    gpointer frames[STAGES];
    guint channels;
    guint64 length;
} Reader;

static gboolean read_stretch(const Reader *reader, guint64 first, size_t count, GError **error)
{
    return spool_read(reader->spools[BEFORE], first, count, reader->frames[BEFORE], error) &&
           spool_read(reader->spools[AFTER], first, count, reader->frames[AFTER], error);
}

static double sample(const Reader *reader, Stage stage, size_t frame, guint channel)
{
    double value = spool_sample(reader->spools[stage], reader->frames[stage],
                                frame * reader->channels + channel);
    return isfinite(value) ? value * reader->scale[stage] : 0;
}

static gboolean find_worst_stretch(Survey *survey, const Reader *reader, GError **error)
{
    /* Small enough that loudness decides only where nothing changed. */
    const double weight_of_loudness = 1e-12;
    double worst = 0;
    for (guint64 at = 0; at < reader->length; at += (survey->count + 1) / 2) {
        guint64 first = MIN(at, reader->length - survey->count);
        if (!read_stretch(reader, first, survey->count, error))
            return FALSE;
        for (guint channel = 0; channel < reader->channels; channel++) {
            double energy = 0;
            for (size_t i = 0; i < survey->count; i++) {
                double before = sample(reader, BEFORE, i, channel);
                double change = sample(reader, AFTER, i, channel) - before;
                energy += change * change + weight_of_loudness * before * before;
            }
            if (energy > worst) {
                worst = energy;
                survey->first = first;
                survey->channel = channel;
            }
        }
    }
    return TRUE;
}

static gboolean count_amplitudes(Survey *survey, const Reader *reader, GError **error)
{
    for (guint64 first = 0; first < reader->length; first += survey->count) {
        size_t count = MIN(survey->count, reader->length - first);
        if (!read_stretch(reader, first, count, error))
            return FALSE;
        for (Stage stage = BEFORE; stage < STAGES; stage++) {
            for (size_t i = 0; i < count; i++) {
                double place = (sample(reader, stage, i, survey->channel) / survey->range + 1) / 2;
                survey->histogram[stage][(int)CLAMP(place * SURVEY_BINS, 0, SURVEY_BINS - 1)]++;
            }
        }
    }
    return TRUE;
}

static gboolean copy_stretch(Survey *survey, const Reader *reader, GError **error)
{
    if (!read_stretch(reader, survey->first, survey->count, error))
        return FALSE;
    for (Stage stage = BEFORE; stage < STAGES; stage++) {
        survey->stretch[stage] = g_new(double, survey->count);
        for (size_t i = 0; i < survey->count; i++)
            survey->stretch[stage][i] = sample(reader, stage, i, survey->channel);
    }
    survey->change = g_new(double, survey->count);
    for (size_t i = 0; i < survey->count; i++)
        survey->change[i] = survey->stretch[AFTER][i] - survey->stretch[BEFORE][i];
    return TRUE;
}

gboolean survey_take(Survey *survey, const Job *job, const Spool *before, const Spool *after,
                     GError **error)
{
    double gain_db = 0;
    gst_structure_get_double(job->options->properties, "gain", &gain_db);
    Reader reader = {
        .spools = {before, after},
        .scale = {1, pow(10, -gain_db / 20)},
        .channels = (guint)after->info.channels,
        .length = MIN(before->frames, after->frames),
    };
    double peak = fmax(before->peak, after->peak * reader.scale[AFTER]);
    survey->range = peak > 0 ? peak : 1;
    survey->count = MIN((size_t)(STRETCH_SECONDS * after->info.rate), reader.length);

    reader.frames[BEFORE] = g_malloc_n(survey->count, (size_t)before->info.bpf);
    reader.frames[AFTER] = g_malloc_n(survey->count, (size_t)after->info.bpf);
    gboolean taken = find_worst_stretch(survey, &reader, error) &&
                     count_amplitudes(survey, &reader, error) &&
                     copy_stretch(survey, &reader, error);
    g_free(reader.frames[BEFORE]);
    g_free(reader.frames[AFTER]);
    return taken;
}

void survey_clear(Survey *survey)
{
    g_free(survey->stretch[BEFORE]);
    g_free(survey->stretch[AFTER]);
    g_free(survey->change);
}
