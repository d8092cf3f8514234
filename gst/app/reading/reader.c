/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "reading/reader.h"

#include "base/failure.h"
#include "base/progress.h"

#include <declipquant/settings.h>

Reader *reader_new(const Request *request, GPtrArray *notes)
{
    Reader *reader = g_new(Reader, 1);
    *reader = (Reader){.request = *request,
                       .notes = notes,
                       .marks = g_array_new(FALSE, FALSE, sizeof(TimeMark)),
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
    g_array_unref(reader->marks);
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
            reader_take(reader, NULL, 0);
    }
    return TRUE;
}

gboolean reader_prime(Reader *reader, GError **error)
{
    return fill(reader, error) && (reader->frames || fail(error, FAILURE_INPUT, "holds no audio"));
}

gboolean reader_read(Reader *reader, const double **frames, size_t *count, GError **error)
{
    if (!fill(reader, error))
        return FALSE;
    reader->block_taken = TRUE;
    *frames = (const double *)reader->block->data;
    *count = reader->block->len / (guint)reader->sound.channels;
    return TRUE;
}

gboolean reader_expect(Reader *reader, const Sound *sound, GError **error)
{
    const Sound *known = &reader->sound;
    int rate = reader->asked_rate ? reader->asked_rate : sound->rate;
    if (known->channels)
        return (rate == known->rate && sound->channels == known->channels) ||
               fail(error, FAILURE_INPUT,
                    "changes midway from %d Hz, %d channels to %d Hz, %d channels; split it there",
                    known->rate, known->channels, rate, sound->channels);
    if (sound->rate < DQ_MIN_RATE || sound->rate > DQ_MAX_RATE)
        return fail(error, FAILURE_INPUT, "its rate of %d Hz is outside %d to %d Hz", sound->rate,
                    DQ_MIN_RATE, DQ_MAX_RATE);
    if (sound->channels < 1 || sound->channels > DQ_MAX_CHANNELS)
        return fail(error, FAILURE_INPUT, "has %d channels, and the most is %d", sound->channels,
                    DQ_MAX_CHANNELS);
    reader->sound = *sound;
    reader->sound.rate = rate;
    if (rate != sound->rate)
        reader->resampler = resampler_new(sound->channels, sound->rate, rate);
    return TRUE;
}

double *reader_deliver(Reader *reader, size_t count)
{
    guint held = reader->block->len;
    g_array_set_size(reader->block, held + (guint)count * (guint)reader->sound.channels);
    reader->frames += count;
    return &g_array_index(reader->block, double, held);
}

void reader_take(Reader *reader, const double *frames, size_t count)
{
    if (reader->resampler)
        frames = resampler_run(reader->resampler, frames, &count);
    if (frames && count)
        memcpy(reader_deliver(reader, count), frames,
               count * (size_t)reader->sound.channels * sizeof *frames);
}

char *reader_place(const Reader *reader)
{
    return format_clock(reader->frames ? (double)reader->frames / reader->sound.rate : 0);
}

gboolean reader_lose(Reader *reader, GError **error, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *loss = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    reader->truncated = TRUE;
    return input_check(reader->input, error) &&
           (reader->request.allow_truncated ||
            fail(error, FAILURE_INPUT, "%s; --allow-truncated takes the rest", loss));
}

gboolean reader_lose_here(Reader *reader, GError **error)
{
    g_autofree char *place = reader_place(reader);
    return reader_lose(reader, error, "corrupt at %s", place);
}

gboolean reader_lose_bytes(Reader *reader, guint64 missing, GError **error)
{
    return !missing || reader_lose(reader, error,
                                   "truncated: %" G_GUINT64_FORMAT " bytes are missing", missing);
}

gboolean reader_check_length(Reader *reader, guint64 promised_frames, GError **error)
{
    return reader->frames >= promised_frames || !reader->input->seekable ||
           reader_lose(reader, error,
                       "truncated or corrupt: %" G_GUINT64_FORMAT " frames are missing",
                       promised_frames - reader->frames);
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
    return reader->request.track <= tracks ||
           fail(error, FAILURE_INPUT, "has %u sound track%s, so there is no --track %u", tracks,
                tracks == 1 ? "" : "s", reader->request.track);
}
