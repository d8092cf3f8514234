/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "writing/muxer_metadata.h"

#include "base/bytes.h"
#include "base/failure.h"
#include "reading/stated_length.h"
#include "writing/vorbis_comments.h"

#include <libavutil/avstring.h>

#include <unistd.h>

/* libavformat writes these as frames of its own, which players do not show. So it is asked for
 * padding, and they are put there when it is done. */
static const struct {
    const char *key, *frame;
} id3_text_tags[] = {{"COMMENT", "COMM"}, {"LYRICS", "USLT"}};

static gboolean is_ogg(const Muxer *muxer)
{
    return muxer_is(muxer, "ogg,opus");
}

/* libavformat would turn the frames that it has no name for, comments and links among them, into
 * text of its own, or drop them. */
static gboolean copies_id3(const Muxer *muxer, const Metadata *metadata)
{
    return metadata->id3 && muxer_is(muxer, "mp3");
}

static gboolean needs_own_id3_frame(const Muxer *muxer, const char *key)
{
    for (size_t i = 0; muxer_is(muxer, "mp3") && i < G_N_ELEMENTS(id3_text_tags); i++) {
        if (g_ascii_strcasecmp(key, id3_text_tags[i].key) == 0)
            return TRUE;
    }
    return FALSE;
}

/* ID3v2.3, sections 4.9 and 4.11, and after them as much padding as libavformat leaves at least. */
static GByteArray *make_id3_text_frames(const Metadata *metadata)
{
    /* UTF-16, an unknown language, an empty description, and the text's byte order mark. */
    static const char head[] = "\1XXX\xff\xfe\0\0\xff\xfe";
    GByteArray *frames = g_byte_array_new();
    for (size_t i = 0; i < G_N_ELEMENTS(id3_text_tags); i++) {
        g_autofree char *text = metadata_tag(metadata, id3_text_tags[i].key);
        glong length = 0;
        g_autofree gunichar2 *wide = text ? g_utf8_to_utf16(text, -1, NULL, &length, NULL) : NULL;
        if (!wide)
            continue;
        append_bytes(frames, id3_text_tags[i].frame, 4);
        append_big_endian(frames, sizeof head - 1 + 2 * (size_t)length, 4);
        append_big_endian(frames, 0, 2);
        append_bytes(frames, head, sizeof head - 1);
        for (glong unit = 0; unit < length; unit++)
            append_little_endian(frames, wide[unit], 2);
    }
    for (int i = 0; i < ID3_HEADER_BYTES; i++)
        append_little_endian(frames, 0, 1);
    return frames;
}

gboolean muxer_patch_id3(const Muxer *muxer, const Metadata *metadata, GError **error)
{
    if (!muxer_is(muxer, "mp3") || copies_id3(muxer, metadata))
        return TRUE;
    g_autoptr(GByteArray) frames = make_id3_text_frames(metadata);
    int fd = muxer->destination->fd;
    guint8 header[ID3_HEADER_BYTES];
    return (pread(fd, header, sizeof header, 0) == sizeof header &&
            pwrite(fd, frames->data, frames->len,
                   (off_t)id3_length_of_header(header) - frames->len) == frames->len) ||
           fail_to_write(error, muxer->destination->name);
}

void muxer_add_tags(Muxer *muxer, const Metadata *metadata)
{
    /* Windows and older players read no later version. */
    av_dict_set(&muxer->options, "id3v2_version", "3", 0);
    av_dict_set(&muxer->options, "write_id3v2", "1", 0);
    if (copies_id3(muxer, metadata)) {
        av_dict_set(&muxer->options, "id3v2_version", "0", 0);
        avio_write(muxer->context->pb, g_bytes_get_data(metadata->id3, NULL),
                   (int)g_bytes_get_size(metadata->id3));
        return;
    }
    if (muxer_is(muxer, "mp3")) {
        g_autoptr(GByteArray) frames = make_id3_text_frames(metadata);
        muxer->context->metadata_header_padding = (int)frames->len;
    }
    for (guint i = 0; i < metadata->tags->len; i++) {
        const char *key = g_array_index(metadata->tags, Tag, i).key;
        if (needs_own_id3_frame(muxer, key))
            continue;
        g_autofree char *values = metadata_tag(metadata, key);
        g_autofree char *name =
            is_ogg(muxer) ? comment_name(key) : g_strdup(tag_key_for_libav(key));
        /* CAF's own keys are in lower case, and libavformat writes them as they are. */
        for (char *c = name; muxer_is(muxer, "caf") && *c; c++)
            *c = g_ascii_tolower(*c);
        av_dict_set(&muxer->context->metadata, name, values, 0);
    }
}

/* The muxer of FFmpeg 5.1 would put a chapter late in a second one second later. */
static void add_chapter_comments(Muxer *muxer, const Metadata *metadata)
{
    g_autoptr(GPtrArray) comments = comments_of_chapters(metadata->chapters);
    for (guint i = 0; i < comments->len; i++) {
        g_auto(GStrv) parts = g_strsplit(comments->pdata[i], "=", 2);
        av_dict_set(&muxer->context->metadata, parts[0], parts[1], 0);
    }
}

void muxer_add_chapters(Muxer *muxer, const Metadata *metadata)
{
    if (is_ogg(muxer)) {
        add_chapter_comments(muxer, metadata);
        return;
    }
    AVFormatContext *context = muxer->context;
    guint count = metadata->chapters->len;
    context->chapters = libav_allocated(av_calloc(count + 1, sizeof *context->chapters));
    for (context->nb_chapters = 0; context->nb_chapters < count; context->nb_chapters++) {
        const Chapter *chapter = &g_array_index(metadata->chapters, Chapter, context->nb_chapters);
        AVChapter *stored = libav_allocated(av_mallocz(sizeof *stored));
        stored->id = context->nb_chapters + 1;
        stored->time_base = AV_TIME_BASE_Q;
        stored->start = MAX(chapter->start, 0);
        stored->end = MAX(chapter->end, 0);
        av_dict_set(&stored->metadata, "title", chapter->title, 0);
        context->chapters[context->nb_chapters] = stored;
    }
}

static enum AVCodecID codec_of_picture(const Picture *picture)
{
    gsize size;
    const guint8 *image = g_bytes_get_data(picture->image, &size);
    if (size > 8 && memcmp(image, "\x89PNG", 4) == 0)
        return AV_CODEC_ID_PNG;
    if (size > 8 && memcmp(image, "\xff\xd8", 2) == 0)
        return AV_CODEC_ID_MJPEG;
    return size > 8 && memcmp(image, "BM", 2) == 0 ? AV_CODEC_ID_BMP : AV_CODEC_ID_NONE;
}

static void attach(Muxer *muxer, const Picture *picture, guint index)
{
    AVStream *stream = muxer_add_stream(muxer);
    gsize size;
    const void *image = g_bytes_get_data(picture->image, &size);
    stream->codecpar->codec_type = AVMEDIA_TYPE_ATTACHMENT;
    stream->codecpar->extradata = libav_copy(image, size);
    stream->codecpar->extradata_size = (int)size;

    const char *type = codec_of_picture(picture) == AV_CODEC_ID_PNG ? "png" : "jpg";
    g_autofree char *name = index ? g_strdup_printf("picture%u.%s", index + 1, type)
                                  : g_strconcat("cover.", type, NULL);
    av_dict_set(&stream->metadata, "filename", picture->file_name ? picture->file_name : name, 0);
    av_dict_set(&stream->metadata, "mimetype", picture->mime, 0);
    if (*picture->description)
        av_dict_set(&stream->metadata, "title", picture->description, 0);
}

static void add_cover_stream(Muxer *muxer, const Picture *picture)
{
    AVStream *stream = muxer_add_stream(muxer);
    stream->disposition = AV_DISPOSITION_ATTACHED_PIC;
    stream->codecpar->codec_type = AVMEDIA_TYPE_VIDEO;
    stream->codecpar->codec_id = codec_of_picture(picture);
    /* Muxers insist on a size, and store none. */
    stream->codecpar->width = (int)CLAMP(picture->width, 1, G_MAXINT16);
    stream->codecpar->height = (int)CLAMP(picture->height, 1, G_MAXINT16);
    av_dict_set(&stream->metadata, "comment", picture_type_name(picture->type), 0);
    if (*picture->description)
        av_dict_set(&stream->metadata, "title", picture->description, 0);

    gsize size;
    const void *image = g_bytes_get_data(picture->image, &size);
    av_packet_from_data(&stream->attached_pic, libav_copy(image, size), (int)size);
}

void muxer_add_pictures(Muxer *muxer, const Metadata *metadata)
{
    for (guint i = 0; !copies_id3(muxer, metadata) && i < metadata->pictures->len; i++) {
        const Picture *picture = &g_array_index(metadata->pictures, Picture, i);
        if (is_ogg(muxer)) {
            g_autofree char *comment = comment_of_picture(picture);
            av_dict_set(&muxer->context->streams[0]->metadata, "METADATA_BLOCK_PICTURE", comment,
                        AV_DICT_MULTIKEY);
        } else if (muxer_is(muxer, "matroska")) {
            attach(muxer, picture, i);
        } else if (codec_of_picture(picture)) {
            add_cover_stream(muxer, picture);
        }
    }
}

gboolean muxer_write_pictures(Muxer *muxer, GError **error)
{
    for (unsigned i = 0; i < muxer->context->nb_streams; i++) {
        AVStream *stream = muxer->context->streams[i];
        AVPacket *image = &stream->attached_pic;
        if (!image->size)
            continue;
        image->pts = image->dts = 0;
        image->flags = AV_PKT_FLAG_KEY;
        if (!muxer_write(muxer, stream, image, stream->time_base, error))
            return FALSE;
    }
    return TRUE;
}
