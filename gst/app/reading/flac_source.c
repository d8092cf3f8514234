/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "reading/sources.h"

#include "base/failure.h"
#include "reading/stated_length.h"

#include <FLAC/metadata.h>
#include <FLAC/stream_decoder.h>

#include <math.h>

/* libFLAC fills a gap in the numbering of the frames with silence, all in one call. */
#define MAX_SILENT_SAMPLES (1 << 24)

typedef struct FlacSource {
    Source source;
    Reader *reader;
    FLAC__StreamDecoder *decoder;
    guint64 position;
    gboolean states_speakers;
    guint64 speakers;
    gboolean had_error; /* Since the last frame. */
    GError *error;
} FlacSource;

/* RFC 9639, section 9.1.3, by the number of channels. */
static const guint64 usual_speakers[] = {0, 0x4, 0x3, 0x7, 0x33, 0x37, 0x3f, 0x70f, 0x63f};

static FLAC__StreamDecoderReadStatus read_bytes(G_GNUC_UNUSED const FLAC__StreamDecoder *decoder,
                                                FLAC__byte bytes[], size_t *count, void *data)
{
    FlacSource *flac = data;
    *count = input_peek(flac->reader->input, flac->position, bytes, *count);
    flac->position += *count;
    input_release(flac->reader->input, flac->position);
    return *count ? FLAC__STREAM_DECODER_READ_STATUS_CONTINUE
                  : FLAC__STREAM_DECODER_READ_STATUS_END_OF_STREAM;
}

static void take_comments(FlacSource *flac, const FLAC__StreamMetadata_VorbisComment *comments)
{
    for (guint i = 0; i < comments->num_comments; i++) {
        const FLAC__StreamMetadata_VorbisComment_Entry *entry = &comments->comments[i];
        g_autofree char *key = g_strndup((const char *)entry->entry, entry->length);
        char *value = key ? strchr(key, '=') : NULL;
        if (!value)
            continue;
        *value++ = '\0';
        if (g_ascii_strcasecmp(key, SPEAKERS_COMMENT) == 0) {
            flac->states_speakers = TRUE;
            flac->speakers = g_ascii_strtoull(value, NULL, 16);
        } else {
            metadata_add_tag(&flac->reader->metadata, key, value);
        }
    }
}

static void take_picture(Metadata *metadata, const FLAC__StreamMetadata_Picture *stored)
{
    Picture picture = {
        .type = stored->type,
        .mime = g_strdup(stored->mime_type ? stored->mime_type : ""),
        .description = g_strdup(stored->description ? (const char *)stored->description : ""),
        .width = stored->width,
        .height = stored->height,
        .depth = stored->depth,
        .colours = stored->colors,
        .image = g_bytes_new(stored->data, stored->data ? stored->data_length : 0),
    };
    g_array_append_val(metadata->pictures, picture);
}

static void take_block(G_GNUC_UNUSED const FLAC__StreamDecoder *decoder,
                       const FLAC__StreamMetadata *block, void *data)
{
    FlacSource *flac = data;
    Metadata *metadata = &flac->reader->metadata;
    if (block->type == FLAC__METADATA_TYPE_STREAMINFO)
        flac->reader->expected_frames = block->data.stream_info.total_samples;
    else if (block->type == FLAC__METADATA_TYPE_VORBIS_COMMENT)
        take_comments(flac, &block->data.vorbis_comment);
    else if (block->type == FLAC__METADATA_TYPE_PICTURE)
        take_picture(metadata, &block->data.picture);
    else if (block->type != FLAC__METADATA_TYPE_PADDING &&
             block->type != FLAC__METADATA_TYPE_SEEKTABLE)
        g_ptr_array_add(metadata->flac_blocks, libav_allocated(FLAC__metadata_object_clone(block)));
    if (block->type == FLAC__METADATA_TYPE_CUESHEET)
        metadata_add_extra(metadata, "the cue sheet");
    else if (block->type == FLAC__METADATA_TYPE_APPLICATION)
        metadata_add_extra(metadata, "the application blocks");
}

/* An error counts only if audio follows: tags are often appended to a file. */
static void note_error(G_GNUC_UNUSED const FLAC__StreamDecoder *decoder,
                       G_GNUC_UNUSED FLAC__StreamDecoderErrorStatus status, void *data)
{
    ((FlacSource *)data)->had_error = TRUE;
}

static gboolean accept_frame(FlacSource *flac, const FLAC__FrameHeader *header)
{
    Reader *reader = flac->reader;
    AudioInfo audio = {
        .rate = (int)header->sample_rate,
        .channels = (int)header->channels,
        .speakers = flac->states_speakers ? flac->speakers : usual_speakers[header->channels],
        .samples = {(int)header->bits_per_sample, FALSE},
    };
    if (!reader_set_audio_info(reader, &audio, &flac->error))
        return FALSE;
    if (reader->block->len > MAX_SILENT_SAMPLES)
        return fail(&flac->error, FAILURE_INPUT, "corrupt: the numbers of its frames leap");
    /* An error after the stated number of frames is the header of an appended file. */
    gboolean is_corrupt = flac->had_error && reader->frames != reader->expected_frames;
    flac->had_error = FALSE;
    return !is_corrupt || reader_report_corruption(reader, &flac->error);
}

static FLAC__StreamDecoderWriteStatus take_frame(G_GNUC_UNUSED const FLAC__StreamDecoder *decoder,
                                                 const FLAC__Frame *frame,
                                                 const FLAC__int32 *const planes[], void *data)
{
    FlacSource *flac = data;
    const FLAC__FrameHeader *header = &frame->header;
    if (flac->error || !accept_frame(flac, header))
        return FLAC__STREAM_DECODER_WRITE_STATUS_ABORT;
    double step = ldexp(1, 1 - (int)header->bits_per_sample);
    double *samples = reader_reserve(flac->reader, header->blocksize);
    for (guint i = 0; i < header->blocksize; i++) {
        for (guint channel = 0; channel < header->channels; channel++)
            *samples++ = step * planes[channel][i];
    }
    return FLAC__STREAM_DECODER_WRITE_STATUS_CONTINUE;
}

static gboolean finish(FlacSource *flac, GError **error)
{
    Reader *reader = flac->reader;
    reader->ended = TRUE;
    gboolean sum_agrees = FLAC__stream_decoder_finish(flac->decoder);
    return reader_check_length(reader, reader->expected_frames, error) &&
           (sum_agrees || reader->frames != reader->expected_frames ||
            reader_report_loss(reader, error, "corrupt: its audio does not match its MD5 sum"));
}

static gboolean advance(Reader *reader, GError **error)
{
    FlacSource *flac = (FlacSource *)reader->source;
    gboolean decoded = FLAC__stream_decoder_process_single(flac->decoder);
    FLAC__StreamDecoderState state = FLAC__stream_decoder_get_state(flac->decoder);
    if (flac->error) {
        g_propagate_error(error, g_steal_pointer(&flac->error));
        return FALSE;
    }
    if (state == FLAC__STREAM_DECODER_END_OF_STREAM)
        return finish(flac, error);
    if (decoded)
        return TRUE;
    reader->ended = TRUE;
    return reader_report_loss(reader, error, "corrupt: the decoder cannot go on");
}

static void free_source(Source *source)
{
    FLAC__stream_decoder_delete(((FlacSource *)source)->decoder);
    g_free(source);
}

gboolean flac_source_open(Reader *reader, GError **error)
{
    FlacSource *flac = g_new(FlacSource, 1);
    *flac = (FlacSource){.source = {advance, free_source},
                         .reader = reader,
                         .decoder = libav_allocated(FLAC__stream_decoder_new()),
                         .position = id3_length(reader->input, 0)};
    reader->source = &flac->source;
    reader->container = "flac";
    reader->codec = AV_CODEC_ID_FLAC;
    reader->metadata.flac_blocks =
        g_ptr_array_new_with_free_func((GDestroyNotify)FLAC__metadata_object_delete);

    FLAC__stream_decoder_set_md5_checking(flac->decoder, TRUE);
    FLAC__stream_decoder_set_metadata_respond_all(flac->decoder);
    if (FLAC__stream_decoder_init_stream(flac->decoder, read_bytes, NULL, NULL, NULL, NULL,
                                         take_frame, take_block, note_error, flac))
        return fail(error, FAILURE_OTHER, "libFLAC cannot start");
    if (!FLAC__stream_decoder_process_until_end_of_metadata(flac->decoder))
        return fail(error, FAILURE_INPUT, "truncated or corrupt: its header cannot be read");
    flac->had_error = FALSE;
    return reader_count_tracks(reader, 1, error);
}
