/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "reading/demuxer.h"

#include "base/failure.h"

#include <libavutil/avstring.h>

#include <errno.h>
#include <stdio.h>

/* The probe score of an MP3 file of a few frames. Random bytes score 1. */
#define MIN_SCORE 5

static int read_bytes(void *data, uint8_t *bytes, int count)
{
    Demuxer *demuxer = data;
    /* At the end the buffer must stay as it is, since libavformat may seek back into it. */
    size_t got = input_read(demuxer->input, demuxer->position, bytes, (size_t)count);
    demuxer->position += got;
    input_release(demuxer->input, demuxer->position);
    return got ? (int)got : AVERROR_EOF;
}

static int64_t seek(void *data, int64_t offset, int whence)
{
    Demuxer *demuxer = data;
    if (whence == AVSEEK_SIZE)
        return (int64_t)demuxer->input->size;
    if (whence != SEEK_SET || offset < 0)
        return AVERROR(EINVAL);
    demuxer->position = (guint64)offset;
    return offset;
}

/* The MP3 demuxer takes a failure to tell the size for a huge size, and then keeps the padding. */
static int64_t seek_in_mp3_pipe(G_GNUC_UNUSED void *data, G_GNUC_UNUSED int64_t offset, int whence)
{
    return whence == AVSEEK_SIZE ? 0 : AVERROR(ESPIPE);
}

/* Playlists only name other files, and the rest are scores for a synthesizer. */
static gboolean is_recording(const AVInputFormat *format)
{
    return !av_match_name(format->name, "hls,dash,concat,imf,sdp,vobsub,libgme,libopenmpt,sbg");
}

Demuxer *demuxer_open(Input *input, gboolean *unknown, GError **error)
{
    g_autoptr(Demuxer) demuxer = g_new0(Demuxer, 1);
    demuxer->input = input;
    demuxer->io = libav_io_new(demuxer, FALSE, read_bytes, input->seekable ? seek : NULL);
    AVFormatContext *context = demuxer->context = libav_allocated(avformat_alloc_context());
    context->pb = demuxer->io;
    context->flags |= AVFMT_FLAG_CUSTOM_IO | AVFMT_FLAG_GENPTS;
    /* A file may name others, or addresses on the network. None is opened. */
    context->protocol_whitelist = av_strdup("none");

    /* With no name to go by, only the content decides. */
    const AVInputFormat *format = NULL;
    int score = av_probe_input_buffer2(demuxer->io, &format, "", NULL, 0, 0);
    if (!input_check(input, error))
        return NULL;
    if (score < MIN_SCORE || !is_recording(format)) {
        if (unknown)
            *unknown = TRUE;
        fail(error, FAILURE_INPUT, "not audio, or of a kind that FFmpeg does not know");
        return NULL;
    }
    if (!input->seekable && g_str_equal(format->name, "mp3"))
        demuxer->io->seek = seek_in_mp3_pipe;
    libav_clear_error();
    int status = avformat_open_input(&demuxer->context, "", format, NULL);
    if (status >= 0)
        status = avformat_find_stream_info(demuxer->context, NULL);
    if (status >= 0)
        return g_steal_pointer(&demuxer);
    if (input_check(input, error))
        fail(error, FAILURE_INPUT, "truncated or corrupt: %s", libav_cause(status));
    return NULL;
}

void demuxer_free(Demuxer *demuxer)
{
    avformat_close_input(&demuxer->context);
    libav_io_free(demuxer->io);
    g_free(demuxer);
}

gboolean stream_is_cover(const AVStream *stream)
{
    return (stream->disposition & AV_DISPOSITION_ATTACHED_PIC) != 0;
}

gboolean stream_is_track(const AVStream *stream)
{
    const AVCodecParameters *codec = stream->codecpar;
    gboolean holds_chapters =
        codec->codec_type == AVMEDIA_TYPE_DATA && (codec->codec_tag == MKTAG('t', 'e', 'x', 't') ||
                                                   codec->codec_tag == MKTAG('t', 'x', '3', 'g'));
    return !stream_is_cover(stream) && !holds_chapters;
}
