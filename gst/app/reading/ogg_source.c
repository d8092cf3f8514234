/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "reading/sources.h"

#include "base/bytes.h"
#include "base/failure.h"
#include "reading/decoder.h"
#include "reading/demuxer.h"
#include "reading/stated_length.h"

#include <ogg/ogg.h>

#define READ_BYTES 16384
#define MAX_HEADERS 3
/* A longer leap after lost pages is taken for another clock, and is not filled. */
#define LONGEST_HOLE_SECONDS 600

/* One of the streams that follow each other in a chained file. */
typedef struct Link {
    ogg_stream_state stream;
    enum AVCodecID codec;
    GByteArray *headers[MAX_HEADERS];
    guint header_count;
    Decoder *decoder; /* Once the headers are in. */
    gint64 delay;     /* Frames that count in the positions, and that the decoder drops. */
    gint64 position;  /* At the end of the last page, less the delay. */
    gboolean has_audio, has_ended;
    gboolean lost_pages; /* Since the last page that had audio. */
} Link;

typedef struct OggSource {
    Source source;
    ogg_sync_state sync;
    guint64 offset;
    gboolean skipped; /* Bytes, since the last page. */
    Link *link;
    AVPacket *packet;
    GArray *samples; /* Of one page. */
    gint64 silence;  /* Frames that stand in for lost pages, and have yet to come before those. */
} OggSource;

static void free_link(Link *link)
{
    ogg_stream_clear(&link->stream);
    for (guint i = 0; i < link->header_count; i++)
        g_byte_array_unref(link->headers[i]);
    g_clear_pointer(&link->decoder, decoder_free);
    g_free(link);
}

static void free_source(Source *source)
{
    OggSource *self = (OggSource *)source;
    ogg_sync_clear(&self->sync);
    g_clear_pointer(&self->link, free_link);
    av_packet_free(&self->packet);
    g_array_unref(self->samples);
    g_free(self);
}

/* libavcodec takes Opus's first header, and all three of Vorbis in Xiph's lacing. */
static GByteArray *join_headers(const Link *link)
{
    GByteArray *joined = g_byte_array_new();
    guint count = link->codec == AV_CODEC_ID_OPUS ? 1 : MAX_HEADERS;
    append_little_endian(joined, count - 1, count > 1);
    for (guint i = 0; i + 1 < count; i++) {
        for (guint left = link->headers[i]->len + 255; left >= 255; left -= 255)
            append_little_endian(joined, MIN(left - 255, 255), 1);
    }
    for (guint i = 0; i < count; i++)
        append_bytes(joined, link->headers[i]->data, link->headers[i]->len);
    return joined;
}

static gboolean open_decoder(Link *link, GError **error)
{
    g_autoptr(GByteArray) headers = join_headers(link);
    AVCodecParameters *parameters = libav_allocated(avcodec_parameters_alloc());
    parameters->codec_type = AVMEDIA_TYPE_AUDIO;
    parameters->codec_id = link->codec;
    parameters->extradata = libav_copy(headers->data, headers->len);
    parameters->extradata_size = (int)headers->len;
    if (link->codec == AV_CODEC_ID_OPUS) { /* RFC 7845, section 5.1. */
        parameters->ch_layout.nb_channels = parameters->extradata[9];
        link->delay = (gint64)little_endian(parameters->extradata + 10, 2);
    }
    link->decoder = decoder_new(parameters, (AVRational){0, 1}, error);
    avcodec_parameters_free(&parameters);
    return link->decoder != NULL;
}

static gboolean take_header(Link *link, const ogg_packet *packet, GError **error)
{
    if (link->header_count == 0 && packet->bytes > 8)
        link->codec = starts_with(packet->packet, "OpusHead")   ? AV_CODEC_ID_OPUS
                      : starts_with(packet->packet, "\1vorbis") ? AV_CODEC_ID_VORBIS
                                                                : AV_CODEC_ID_NONE;
    if (!link->codec)
        return fail(error, FAILURE_INPUT, "changes midway to another codec; split it there");
    GByteArray *header = link->headers[link->header_count++] = g_byte_array_new();
    append_bytes(header, packet->packet, (size_t)packet->bytes);
    return link->header_count < (link->codec == AV_CODEC_ID_OPUS ? 2 : MAX_HEADERS) ||
           open_decoder(link, error);
}

static gboolean decode(Reader *reader, OggSource *self, const ogg_packet *packet, GError **error)
{
    Decoder *decoder = self->link->decoder;
    /* A Vorbis packet that starts with an odd byte is a header, which some muxers repeat. */
    if (packet->bytes == 0 || (self->link->codec == AV_CODEC_ID_VORBIS && packet->packet[0] % 2))
        return TRUE;
    av_packet_unref(self->packet);
    av_packet_from_data(self->packet, libav_copy(packet->packet, (size_t)packet->bytes),
                        (int)packet->bytes);
    int status = decoder_send(decoder, self->packet);
    while (status >= 0 && (status = decoder_receive(decoder)) >= 0) {
        if (!reader_set_audio_info(reader, &decoder->audio, error))
            return FALSE;
        g_array_append_vals(self->samples, decoder_samples(decoder),
                            (guint)decoder->count * (guint)decoder->audio.channels);
    }
    return status == AVERROR(EAGAIN) || reader_report_corruption(reader, error);
}

/* A page that holds more than its position says is cut: the last at its end, and the first at its
 * start. One that holds less, after lost pages, gets silence before it. */
static void fit_page(const Reader *reader, OggSource *self, const ogg_page *page)
{
    Link *link = self->link;
    guint channels = (guint)reader->audio.channels;
    gint64 count = self->samples->len / channels, surplus = 0;
    link->position += count;
    if (ogg_page_granulepos(page) >= 0) {
        gint64 stated = CLAMP(ogg_page_granulepos(page) - link->delay, 0, G_MAXINT64 / 2);
        gint64 hole = stated - link->position;
        if (link->lost_pages && hole / link->decoder->audio.rate < LONGEST_HOLE_SECONDS)
            self->silence = MAX(hole, 0);
        surplus = CLAMP(-hole, 0, count);
        link->position = stated;
    }
    if (link->has_ended)
        g_array_set_size(self->samples, (guint)(count - surplus) * channels);
    else if (!link->has_audio || link->lost_pages)
        g_array_remove_range(self->samples, 0, (guint)surplus * channels);
    link->has_audio = TRUE;
    link->lost_pages = FALSE;
}

/* The silence comes in pieces, so that it takes little memory. */
static void deliver_page(Reader *reader, OggSource *self)
{
    size_t channels = (size_t)reader->audio.channels, count = (size_t)MIN(self->silence, 4096);
    if (count) {
        double *zeros = g_new0(double, channels *count);
        reader_append(reader, zeros, count);
        g_free(zeros);
        self->silence -= (gint64)count;
    } else {
        reader_append(reader, (const double *)self->samples->data, self->samples->len / channels);
        g_array_set_size(self->samples, 0);
    }
}

static gboolean take_page(Reader *reader, OggSource *self, ogg_page *page, GError **error)
{
    if (ogg_page_bos(page)) {
        g_clear_pointer(&self->link, free_link);
        self->link = g_new0(Link, 1);
        ogg_stream_init(&self->link->stream, ogg_page_serialno(page));
    }
    Link *link = self->link;
    if (!link || ogg_stream_pagein(&link->stream, page) != 0)
        return reader_report_corruption(reader, error);
    link->has_ended = ogg_page_eos(page);

    ogg_packet packet;
    for (int status; (status = ogg_stream_packetout(&link->stream, &packet));) {
        /* In a recorded broadcast, the page numbers jump after the headers. */
        gboolean is_hole = status < 0 && (link->has_audio || self->skipped);
        link->lost_pages |= is_hole;
        if (is_hole && !reader_report_corruption(reader, error))
            return FALSE;
        if (status > 0 && !(link->decoder ? decode(reader, self, &packet, error)
                                          : take_header(link, &packet, error)))
            return FALSE;
    }
    self->skipped = FALSE;
    if (self->samples->len)
        fit_page(reader, self, page);
    return TRUE;
}

static gboolean advance(Reader *reader, GError **error)
{
    OggSource *self = (OggSource *)reader->source;
    if (self->samples->len) {
        deliver_page(reader, self);
        return TRUE;
    }
    ogg_page page;
    int status = ogg_sync_pageout(&self->sync, &page);
    self->skipped |= status < 0;
    /* What follows a whole stream may be anything. */
    gboolean lost_end = self->skipped && self->link && !self->link->has_ended;
    if (status > 0)
        return (!lost_end || !ogg_page_bos(&page) || reader_report_corruption(reader, error)) &&
               take_page(reader, self, &page, error);
    if (status < 0)
        return TRUE;

    char *room = libav_allocated(ogg_sync_buffer(&self->sync, READ_BYTES));
    size_t got = input_peek(reader->input, self->offset, room, READ_BYTES);
    ogg_sync_wrote(&self->sync, (long)got);
    self->offset += got;
    input_release(reader->input, self->offset);
    reader->ended = got == 0;
    return got || !lost_end || reader_report_corruption(reader, error);
}

/* NULL if the file has any other stream but covers. */
static const AVStream *only_audio_stream(const AVFormatContext *context)
{
    for (unsigned i = 1; i < context->nb_streams; i++) {
        if (stream_is_track(context->streams[i]))
            return NULL;
    }
    enum AVCodecID codec = context->nb_streams ? context->streams[0]->codecpar->codec_id : 0;
    return codec == AV_CODEC_ID_VORBIS || codec == AV_CODEC_ID_OPUS ? context->streams[0] : NULL;
}

/* Whether the first page has Vorbis's first header, and the second starts no other stream. */
static gboolean starts_single_vorbis_stream(Input *input)
{
    enum {
        PACKET = 28,
        SECOND_PAGE = 58,
        FLAGS = 5
    };
    guint8 start[SECOND_PAGE + FLAGS + 1];
    return input_peek(input, 0, start, sizeof start) == sizeof start &&
           starts_with(start + PACKET, "\1vorbis") && starts_with(start + SECOND_PAGE, "OggS") &&
           start[SECOND_PAGE + FLAGS] == 0;
}

gboolean ogg_source_open(Reader *reader, GError **error)
{
    /* libavformat reads the tags, and a pipe has to be read again after it. */
    reader->input->pinned = TRUE;
    g_autoptr(Demuxer) demuxer = demuxer_open(reader->input, NULL, NULL);
    reader->input->pinned = FALSE;
    const AVStream *stream = demuxer ? only_audio_stream(demuxer->context) : NULL;
    if (stream) {
        container_describe(reader, demuxer->context, stream);
    } else if (!demuxer && starts_single_vorbis_stream(reader->input)) {
        reader->codec = AV_CODEC_ID_VORBIS;
        g_ptr_array_add(reader->notes,
                        g_strdup("its headers are irregular, so its tags are left out"));
    } else {
        return container_source_open(reader, error);
    }
    reader->container = reader->codec == AV_CODEC_ID_OPUS ? "opus" : "ogg";

    OggSource *self = g_new(OggSource, 1);
    *self = (OggSource){.source = {advance, free_source},
                        .packet = libav_allocated(av_packet_alloc()),
                        .samples = g_array_new(FALSE, FALSE, sizeof(double))};
    ogg_sync_init(&self->sync);
    reader->source = &self->source;
    return reader_report_truncation(reader, stated_length_read(reader->input).missing_bytes,
                                    error) &&
           reader_count_tracks(reader, 1, error);
}
