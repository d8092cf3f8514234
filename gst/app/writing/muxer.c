/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "writing/muxer.h"

#include "base/failure.h"

#include <libavutil/avstring.h>

#include <errno.h>
#include <stdio.h>
#include <unistd.h>

/* A read or write position in the destination. */
typedef struct Cursor {
    Muxer *muxer;
    off_t position;
} Cursor;

static int write_bytes(void *data, uint8_t *bytes, int count)
{
    Cursor *cursor = data;
    for (ssize_t done = 0, written; done < count; done += written, cursor->position += written) {
        written = pwrite(cursor->muxer->destination->fd, bytes + done, (size_t)(count - done),
                         cursor->position);
        if (written < 0)
            return AVERROR(cursor->muxer->cause = errno);
    }
    return count;
}

static int read_bytes(void *data, uint8_t *bytes, int count)
{
    Cursor *cursor = data;
    ssize_t got = pread(cursor->muxer->destination->fd, bytes, (size_t)count, cursor->position);
    if (got < 0)
        return AVERROR(cursor->muxer->cause = errno);
    cursor->position += got;
    return got ? (int)got : AVERROR_EOF;
}

static int64_t seek(void *data, int64_t offset, int whence)
{
    Cursor *cursor = data;
    if (whence == AVSEEK_SIZE)
        return lseek(cursor->muxer->destination->fd, 0, SEEK_END);
    return whence == SEEK_SET ? cursor->position = offset : AVERROR(EINVAL);
}

/* The MP4 muxer also reads the file, to move the index to the front. */
static int open_cursor(AVFormatContext *context, AVIOContext **io, G_GNUC_UNUSED const char *url,
                       int flags, G_GNUC_UNUSED AVDictionary **options)
{
    Cursor *cursor = g_new0(Cursor, 1);
    gboolean writes = (flags & AVIO_FLAG_WRITE) != 0;
    cursor->muxer = context->opaque;
    *io = libav_io_new(cursor, writes, writes ? write_bytes : read_bytes, seek);
    return 0;
}

static int close_cursor(G_GNUC_UNUSED AVFormatContext *context, AVIOContext *io)
{
    g_free(io->opaque);
    libav_io_free(io);
    return 0;
}

Muxer *muxer_new(const Format *format, const Destination *destination, GError **error)
{
    AVFormatContext *context = NULL;
    if (avformat_alloc_output_context2(&context, NULL, format->muxer, "") < 0) {
        fail(error, FAILURE_CODEC, "FFmpeg's libraries here cannot write %s", format->title);
        return NULL;
    }
    Muxer *muxer = g_new(Muxer, 1);
    *muxer = (Muxer){.context = context, .destination = destination, .format = format};
    context->opaque = muxer;
    context->io_open = open_cursor;
    context->io_close2 = close_cursor;
    open_cursor(context, &context->pb, "", AVIO_FLAG_WRITE, NULL);
    /* Whatever the input had is copied: Dolby Vision's box, or FLAC in MP4. */
    context->strict_std_compliance = FF_COMPLIANCE_EXPERIMENTAL;
    if (muxer_is(muxer, "mp4,ipod"))
        av_dict_set(&muxer->options, "movflags", "+faststart", 0);
    return muxer;
}

void muxer_free(Muxer *muxer)
{
    AVIOContext *io = muxer->context->pb;
    avformat_free_context(muxer->context);
    close_cursor(NULL, io);
    av_dict_free(&muxer->options);
    g_free(muxer);
}

gboolean muxer_is(const Muxer *muxer, const char *names)
{
    return av_match_name(muxer->format->muxer, names);
}

AVStream *muxer_add_stream(Muxer *muxer)
{
    return libav_allocated(avformat_new_stream(muxer->context, NULL));
}

static gboolean check(const Muxer *muxer, int status, GError **error)
{
    return (status >= 0 && !muxer->cause) ||
           fail(error, FAILURE_OUTPUT, "cannot write %s: %s", muxer->destination->name,
                muxer->cause ? g_strerror(muxer->cause) : libav_cause(status));
}

gboolean muxer_start(Muxer *muxer, GError **error)
{
    libav_clear_error();
    return check(muxer, avformat_write_header(muxer->context, &muxer->options), error);
}

gboolean muxer_write(Muxer *muxer, const AVStream *stream, AVPacket *packet, AVRational time_base,
                     GError **error)
{
    av_packet_rescale_ts(packet, time_base, stream->time_base);
#if LIBAVFORMAT_VERSION_MAJOR < 60
    /* Readers take Opus's delay off the stored times, and this muxer does not put it on. */
    if (stream->codecpar->codec_id == AV_CODEC_ID_OPUS && muxer_is(muxer, "matroska,webm")) {
        gint64 delay =
            av_rescale_q(stream->codecpar->initial_padding,
                         (AVRational){1, stream->codecpar->sample_rate}, stream->time_base);
        packet->pts += delay;
        packet->dts += delay;
    }
#endif
    packet->stream_index = stream->index;
    packet->pos = -1;
    libav_clear_error();
    return check(muxer, av_interleaved_write_frame(muxer->context, packet), error);
}

gboolean muxer_finish(Muxer *muxer, GError **error)
{
    libav_clear_error();
    return check(muxer, av_write_trailer(muxer->context), error);
}
