/* SPDX-License-Identifier: GPL-2.0-or-later */
/* FLAC, through libFLAC, which has every word length and takes the input's blocks as they are. */
#include "writing/writer.h"

#include "base/failure.h"
#include "base/temporary.h"
#include "writing/vorbis_comments.h"

#include <FLAC/metadata.h>
#include <FLAC/stream_encoder.h>

#include <errno.h>
#include <math.h>
#include <unistd.h>

#define SEEK_POINT_SECONDS 10
/* Room for a tagger to work in place, as the flac program leaves. */
#define PADDING_BYTES 8192
#define MAX_BLOCK_BYTES ((1 << 24) - 1)

typedef struct FlacWriter {
    Writer writer;
    WriterSetup setup;
    FLAC__StreamEncoder *encoder;
    GPtrArray *blocks;
    int cause; /* The errno of a write that failed. */
} FlacWriter;

static FLAC__StreamEncoderWriteStatus write_bytes(G_GNUC_UNUSED const FLAC__StreamEncoder *encoder,
                                                  const FLAC__byte bytes[], size_t count,
                                                  G_GNUC_UNUSED uint32_t samples,
                                                  G_GNUC_UNUSED uint32_t frame, void *data)
{
    FlacWriter *self = data;
    if (write_all(self->setup.destination->fd, bytes, count))
        return FLAC__STREAM_ENCODER_WRITE_STATUS_OK;
    self->cause = errno;
    return FLAC__STREAM_ENCODER_WRITE_STATUS_FATAL_ERROR;
}

static FLAC__StreamEncoderSeekStatus seek(G_GNUC_UNUSED const FLAC__StreamEncoder *encoder,
                                          FLAC__uint64 offset, void *data)
{
    return lseek(((FlacWriter *)data)->setup.destination->fd, (off_t)offset, SEEK_SET) < 0
               ? FLAC__STREAM_ENCODER_SEEK_STATUS_ERROR
               : FLAC__STREAM_ENCODER_SEEK_STATUS_OK;
}

static FLAC__StreamEncoderTellStatus tell(G_GNUC_UNUSED const FLAC__StreamEncoder *encoder,
                                          FLAC__uint64 *offset, void *data)
{
    *offset = (FLAC__uint64)lseek(((FlacWriter *)data)->setup.destination->fd, 0, SEEK_CUR);
    return FLAC__STREAM_ENCODER_TELL_STATUS_OK;
}

static gboolean fail_with_cause(const FlacWriter *self, const char *state, GError **error)
{
    return fail(error, FAILURE_OUTPUT, "cannot write %s: %s", self->setup.destination->name,
                self->cause ? g_strerror(self->cause) : state);
}

static gboolean write_frames(Writer *writer, const double *frames, size_t count, GError **error)
{
    FlacWriter *self = (FlacWriter *)writer;
    const AudioInfo *audio = &self->setup.plan->audio;
    size_t samples = count * (size_t)audio->channels;
    double full_scale = ldexp(1, audio->samples.bits - 1);
    FLAC__int32 *codes = g_new(FLAC__int32, samples);
    for (size_t i = 0; i < samples; i++)
        codes[i] = (FLAC__int32)(frames[i] * full_scale);
    gboolean encoded =
        FLAC__stream_encoder_process_interleaved(self->encoder, codes, (uint32_t)count);
    g_free(codes);
    return encoded ||
           fail_with_cause(self, FLAC__stream_encoder_get_resolved_state_string(self->encoder),
                           error);
}

static gboolean finish(Writer *writer, GError **error)
{
    FlacWriter *self = (FlacWriter *)writer;
    return (FLAC__stream_encoder_finish(self->encoder) && !self->cause) ||
           fail_with_cause(self, FLAC__stream_encoder_get_resolved_state_string(self->encoder),
                           error);
}

static void free_writer(Writer *writer)
{
    FlacWriter *self = (FlacWriter *)writer;
    FLAC__stream_encoder_delete(self->encoder);
    g_ptr_array_unref(self->blocks);
    g_free(self);
}

static FLAC__StreamMetadata *add_block(FlacWriter *self, FLAC__MetadataType type)
{
    FLAC__StreamMetadata *block = libav_allocated(FLAC__metadata_object_new(type));
    g_ptr_array_add(self->blocks, block);
    return block;
}

G_GNUC_PRINTF(2, 3)
static void add_comment(FLAC__StreamMetadata *block, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *text = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    FLAC__StreamMetadata_VorbisComment_Entry entry = {(FLAC__uint32)strlen(text), (guint8 *)text};
    FLAC__metadata_object_vorbiscomment_append_comment(block, entry, TRUE);
}

static void add_comments(FlacWriter *self, const Metadata *metadata, const AudioInfo *audio)
{
    FLAC__StreamMetadata *block = add_block(self, FLAC__METADATA_TYPE_VORBIS_COMMENT);
    for (guint i = 0; i < metadata->tags->len; i++) {
        const Tag *tag = &g_array_index(metadata->tags, Tag, i);
        gboolean as_it_was =
            metadata->flac_blocks && FLAC__format_vorbiscomment_entry_name_is_legal(tag->key);
        g_autofree char *name = as_it_was ? g_strdup(tag->key) : comment_name(tag->key);
        add_comment(block, "%s=%s", name, tag->value);
    }
    g_autoptr(GPtrArray) chapters = comments_of_chapters(metadata->chapters);
    for (guint i = 0; i < chapters->len; i++)
        add_comment(block, "%s", (const char *)chapters->pdata[i]);
    if (audio_speakers(audio) != audio_speakers(&(AudioInfo){.channels = audio->channels}) ||
        audio->channels > 2)
        add_comment(block, SPEAKERS_COMMENT "=0x%04" G_GINT64_MODIFIER "X", audio->speakers);
}

static void add_picture(FlacWriter *self, const Picture *picture)
{
    FLAC__StreamMetadata *block = add_block(self, FLAC__METADATA_TYPE_PICTURE);
    gsize size;
    const void *image = g_bytes_get_data(picture->image, &size);
    block->data.picture.type = picture->type;
    block->data.picture.width = picture->width;
    block->data.picture.height = picture->height;
    block->data.picture.depth = picture->depth;
    block->data.picture.colors = picture->colours;
    if (FLAC__metadata_object_picture_set_mime_type(block, picture->mime, TRUE) &&
        FLAC__metadata_object_picture_set_description(block, (guint8 *)picture->description,
                                                      TRUE) &&
        FLAC__metadata_object_picture_set_data(block, (guint8 *)image, (guint32)size, TRUE) &&
        FLAC__metadata_object_picture_is_legal(block, NULL) && block->length <= MAX_BLOCK_BYTES)
        return;
    g_ptr_array_remove(self->blocks, block);
}

static void add_blocks(FlacWriter *self)
{
    const Metadata *metadata = &self->setup.reader->metadata;
    const AudioInfo *audio = &self->setup.plan->audio;
    if (self->setup.frames)
        FLAC__metadata_object_seektable_template_append_spaced_points_by_samples(
            add_block(self, FLAC__METADATA_TYPE_SEEKTABLE),
            SEEK_POINT_SECONDS * (uint32_t)audio->rate, self->setup.frames);
    add_comments(self, metadata, audio);
    for (guint i = 0; i < metadata->pictures->len; i++)
        add_picture(self, &g_array_index(metadata->pictures, Picture, i));
    for (guint i = 0; metadata->flac_blocks && i < metadata->flac_blocks->len; i++)
        g_ptr_array_add(self->blocks, libav_allocated(FLAC__metadata_object_clone(
                                          metadata->flac_blocks->pdata[i])));
    add_block(self, FLAC__METADATA_TYPE_PADDING)->length = PADDING_BYTES;
}

Writer *flac_writer_open(const WriterSetup *setup, GError **error)
{
    FlacWriter *self = g_new(FlacWriter, 1);
    *self = (FlacWriter){
        .writer = {write_frames, finish, free_writer},
        .setup = *setup,
        .encoder = libav_allocated(FLAC__stream_encoder_new()),
        .blocks = g_ptr_array_new_with_free_func((GDestroyNotify)FLAC__metadata_object_delete),
    };
    add_blocks(self);

    const AudioInfo *audio = &setup->plan->audio;
    FLAC__StreamEncoder *encoder = self->encoder;
    FLAC__stream_encoder_set_channels(encoder, (uint32_t)audio->channels);
    FLAC__stream_encoder_set_sample_rate(encoder, (uint32_t)audio->rate);
    FLAC__stream_encoder_set_bits_per_sample(encoder, (uint32_t)audio->samples.bits);
    /* This only lifts a check: the usual rates and word lengths still come out within the subset.
     */
    FLAC__stream_encoder_set_streamable_subset(encoder, FALSE);
    FLAC__stream_encoder_set_metadata(encoder, (FLAC__StreamMetadata **)self->blocks->pdata,
                                      self->blocks->len);
    FLAC__StreamEncoderInitStatus status =
        FLAC__stream_encoder_init_stream(encoder, write_bytes, seek, tell, NULL, self);
    if (!status)
        return &self->writer;
    fail_with_cause(self, FLAC__StreamEncoderInitStatusString[status], error);
    free_writer(&self->writer);
    return NULL;
}
