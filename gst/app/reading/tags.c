/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "reading/tags.h"

#include "base/bytes.h"

#include <libavutil/avstring.h>

static const char *value_of(const AVDictionary *tags, const char *key)
{
    const AVDictionaryEntry *entry = av_dict_get(tags, key, NULL, 0);
    return entry ? entry->value : NULL;
}

static void take_tags(Metadata *metadata, const AVDictionary *tags, gboolean is_riff)
{
    for (const AVDictionaryEntry *entry = NULL;
         (entry = av_dict_get(tags, "", entry, AV_DICT_IGNORE_SUFFIX));) {
        /* Everywhere but in RIFF, this is the recording code. */
        gboolean is_source = is_riff && g_str_equal(entry->key, "ISRC");
        metadata_add_tag(metadata, is_source ? "SOURCE" : tag_key_from_libav(entry->key),
                         entry->value);
    }
}

static void take_picture(Metadata *metadata, const AVStream *stream)
{
    const AVCodecDescriptor *codec = avcodec_descriptor_get(stream->codecpar->codec_id);
    const char *title = value_of(stream->metadata, "title");
    Picture picture = {
        .type = picture_type_from_name(value_of(stream->metadata, "comment")),
        .mime = g_strdup(codec && codec->mime_types ? codec->mime_types[0] : "image/"),
        .description = g_utf8_make_valid(title ? title : "", -1),
        .file_name = g_strdup(value_of(stream->metadata, "filename")),
        .width = (guint)stream->codecpar->width,
        .height = (guint)stream->codecpar->height,
        .image = g_bytes_new(stream->attached_pic.data, (gsize)stream->attached_pic.size),
    };
    g_array_append_val(metadata->pictures, picture);
}

void tags_from_container(Metadata *metadata, const AVFormatContext *context, const AVStream *audio)
{
    take_tags(metadata, context->metadata, av_match_name(context->iformat->name, "wav,w64,avi"));
    if (audio && g_str_equal(context->iformat->name, "ogg"))
        take_tags(metadata, audio->metadata, FALSE);
    for (unsigned i = 0; i < context->nb_streams; i++) {
        if (context->streams[i]->attached_pic.size > 0)
            take_picture(metadata, context->streams[i]);
    }
    for (unsigned i = 0; i < context->nb_chapters; i++) {
        const AVChapter *stored = context->chapters[i];
        Chapter chapter = {av_rescale_q(stored->start, stored->time_base, AV_TIME_BASE_Q),
                           av_rescale_q(stored->end, stored->time_base, AV_TIME_BASE_Q),
                           g_strdup(value_of(stored->metadata, "title"))};
        chapter.end = MAX(chapter.start, chapter.end);
        g_array_append_val(metadata->chapters, chapter);
    }
}

static gboolean has_side_data(const AVStream *stream, enum AVPacketSideDataType type)
{
#if LIBAVFORMAT_VERSION_INT < AV_VERSION_INT(60, 15, 100)
    return av_stream_get_side_data(stream, type, NULL) != NULL;
#else
    const AVCodecParameters *codec = stream->codecpar;
    return av_packet_side_data_get(codec->coded_side_data, codec->nb_coded_side_data, type) != NULL;
#endif
}

void tags_from_picture(Metadata *metadata, const AVFormatContext *context)
{
    static const struct {
        enum AVPacketSideDataType type;
        const char *name;
    } kinds[] = {
        {AV_PKT_DATA_DISPLAYMATRIX, "rotation"},
        {AV_PKT_DATA_SPHERICAL, "spherical projection"},
        {AV_PKT_DATA_STEREO3D, "3D layout"},
        {AV_PKT_DATA_MASTERING_DISPLAY_METADATA, "HDR metadata"},
        {AV_PKT_DATA_DOVI_CONF, "Dolby Vision metadata"},
    };
    for (unsigned i = 0; i < context->nb_streams; i++) {
        for (size_t kind = 0; kind < G_N_ELEMENTS(kinds); kind++) {
            if (has_side_data(context->streams[i], kinds[kind].type))
                metadata_add_extra(metadata, "the picture's %s", kinds[kind].name);
        }
    }
}

typedef struct Memory {
    const GByteArray *bytes;
    guint position;
} Memory;

static int read_memory(void *data, uint8_t *bytes, int count)
{
    Memory *memory = data;
    guint got = MIN((guint)count, memory->bytes->len - memory->position);
    memcpy(bytes, memory->bytes->data + memory->position, got);
    memory->position += got;
    return got ? (int)got : AVERROR_EOF;
}

static int64_t seek_memory(void *data, int64_t offset, int whence)
{
    Memory *memory = data;
    if (whence == AVSEEK_SIZE)
        return memory->bytes->len;
    return memory->position = (guint)CLAMP(offset, 0, memory->bytes->len);
}

/* A WAV file of one sample, for libavformat to find the tags in. It might not in the real one,
 * which may be a pipe, W64 or malformed. Returns NULL if there are none. */
static GByteArray *gather_tag_chunks(const GArray *chunks)
{
    static const char head[] =
        "RIFF\xff\xff\xff\x7fWAVEfmt \20\0\0\0\1\0\1\0\x40\x1f\0\0\x80\x3e\0\0"
        "\2\0\20\0data\2\0\0\0\0";
    GByteArray *file = NULL;
    for (guint i = 0; i < chunks->len; i++) {
        const Chunk *chunk = &g_array_index(chunks, Chunk, i);
        gsize size;
        const guint8 *body = g_bytes_get_data(chunk->body, &size);
        if (!chunk_holds_tags(chunk))
            continue;
        if (!file)
            append_bytes(file = g_byte_array_new(), head, sizeof head);
        append_bytes(file, chunk->id, 4);
        append_little_endian(file, size, 4);
        append_bytes(file, body, size);
        append_little_endian(file, 0, size % 2);
    }
    return file;
}

void tags_from_chunks(Metadata *metadata)
{
    g_autoptr(GByteArray) file = gather_tag_chunks(metadata->chunks);
    if (!file)
        return;
    Memory memory = {file, 0};
    AVFormatContext *context = libav_allocated(avformat_alloc_context());
    AVIOContext *io = context->pb = libav_io_new(&memory, FALSE, read_memory, seek_memory);
    if (avformat_open_input(&context, "", av_find_input_format("wav"), NULL) >= 0) {
        g_array_set_size(metadata->tags, 0);
        g_array_set_size(metadata->pictures, 0);
        g_array_set_size(metadata->chapters, 0);
        tags_from_container(metadata, context, NULL);
    }
    avformat_close_input(&context);
    libav_io_free(io);
}
