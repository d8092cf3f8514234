/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "reading/reader.h"

#include "base/failure.h"
#include "base/progress.h"

#include <declipquant/settings.h>

Reader *reader_new(const ReaderOptions *options, GPtrArray *notes)
{
    Reader *reader = g_new(Reader, 1);
    *reader = (Reader){.options = *options,
                       .notes = notes,
                       .timestamps = g_array_new(FALSE, FALSE, sizeof(Timestamp)),
                       .block = g_array_new(FALSE, FALSE, sizeof(double))};
    metadata_init(&reader->metadata);
    return reader;
}

void reader_free(Reader *reader)
{
    if (reader->source)
        reader->source->free(reader->source);
    g_clear_pointer(&reader->resampler, resampler_free);
    g_clear_pointer(&reader->input, input_free);
    metadata_clear(&reader->metadata);
    g_array_unref(reader->timestamps);
    g_array_unref(reader->block);
    g_free(reader);
}

static gboolean fill(Reader *reader, GError **error)
{
    if (reader->block_taken)
        g_array_set_size(reader->block, 0);
    reader->block_taken = FALSE;
    while (!reader->block->len && !reader->ended) {
        if (!reader->source->advance(reader, error) || !input_check(reader->input, error))
            return FALSE;
        if (reader->ended && reader->resampler)
            reader_append(reader, NULL, 0);
    }
    return TRUE;
}

gboolean reader_preroll(Reader *reader, GError **error)
{
    return fill(reader, error) && (reader->frames || fail(error, FAILURE_INPUT, "holds no audio"));
}

gboolean reader_read(Reader *reader, const double **frames, size_t *count, GError **error)
{
    if (!fill(reader, error))
        return FALSE;
    reader->block_taken = TRUE;
    *frames = (const double *)reader->block->data;
    *count = reader->block->len / (guint)reader->audio.channels;
    return TRUE;
}

gboolean reader_set_audio_info(Reader *reader, const AudioInfo *audio, GError **error)
{
    const AudioInfo *known = &reader->audio;
    int rate = reader->asked_rate ? reader->asked_rate : audio->rate;
    if (known->channels)
        return (rate == known->rate && audio->channels == known->channels) ||
               fail(error, FAILURE_INPUT,
                    "changes midway from %d Hz, %d channels to %d Hz, %d channels; split it there",
                    known->rate, known->channels, rate, audio->channels);
    if (audio->rate < DQ_MIN_RATE || audio->rate > DQ_MAX_RATE)
        return fail(error, FAILURE_INPUT, "its rate of %d Hz is outside %d to %d Hz", audio->rate,
                    DQ_MIN_RATE, DQ_MAX_RATE);
    if (audio->channels < 1 || audio->channels > DQ_MAX_CHANNELS)
        return fail(error, FAILURE_INPUT, "has %d channels, and the most is %d", audio->channels,
                    DQ_MAX_CHANNELS);
    reader->audio = *audio;
    reader->audio.rate = rate;
    if (rate != audio->rate)
        reader->resampler = resampler_new(audio->channels, audio->rate, rate);
    return TRUE;
}

double *reader_reserve(Reader *reader, size_t count)
{
    guint held = reader->block->len;
    g_array_set_size(reader->block, held + (guint)count * (guint)reader->audio.channels);
    reader->frames += count;
    return &g_array_index(reader->block, double, held);
}

void reader_append(Reader *reader, const double *frames, size_t count)
{
    if (reader->resampler)
        frames = resampler_run(reader->resampler, frames, &count);
    if (frames && count)
        memcpy(reader_reserve(reader, count), frames,
               count * (size_t)reader->audio.channels * sizeof *frames);
}

char *reader_format_position(const Reader *reader)
{
    return format_clock(reader->frames ? (double)reader->frames / reader->audio.rate : 0);
}

gboolean reader_report_loss(Reader *reader, GError **error, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *loss = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    if (!reader->truncated)
        g_ptr_array_add(reader->notes, g_strdup(loss));
    reader->truncated = TRUE;
    return input_check(reader->input, error) &&
           (reader->options.allow_truncated ||
            fail(error, FAILURE_INPUT, "%s; --allow-truncated takes the rest", loss));
}

gboolean reader_report_corruption(Reader *reader, GError **error)
{
    g_autofree char *place = reader_format_position(reader);
    return reader_report_loss(reader, error, "corrupt at %s", place);
}

gboolean reader_report_truncation(Reader *reader, guint64 missing, GError **error)
{
    return !missing ||
           reader_report_loss(reader, error, "truncated: %" G_GUINT64_FORMAT " bytes are missing",
                              missing);
}

gboolean reader_check_length(Reader *reader, guint64 stated_frames, GError **error)
{
    return reader->frames >= stated_frames || !reader->input->seekable ||
           reader_report_loss(reader, error,
                              "truncated or corrupt: %" G_GUINT64_FORMAT " frames are missing",
                              stated_frames - reader->frames);
}

void reader_note_understated(Reader *reader)
{
    g_ptr_array_add(reader->notes,
                    g_strdup("the header understates the length; all the audio was read"));
}

gboolean reader_count_tracks(Reader *reader, guint tracks, GError **error)
{
    reader->tracks = tracks;
    reader->not_audio = tracks == 0;
    if (tracks == 0)
        return fail(error, FAILURE_INPUT, "holds no audio");
    return reader->options.track <= tracks ||
           fail(error, FAILURE_INPUT, "has %u sound track%s, so there is no --track %u", tracks,
                tracks == 1 ? "" : "s", reader->options.track);
}
