/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "reading/sources.h"

#include "base/bytes.h"
#include "base/failure.h"
#include "reading/ac3.h"
#include "reading/decoder.h"
#include "reading/demuxer.h"
#include "reading/stated_length.h"
#include "reading/tags.h"

#include <libavutil/avstring.h>
#include <libavutil/intreadwrite.h>

/* Containers round their times, and live recordings jitter. Both in microseconds. */
#define SHORTEST_HOLE 40000
#define LARGEST_DRIFT 15000

#define XHE_AAC_PROFILE 41

typedef struct ContainerSource {
    Source source;
    Demuxer *demuxer;
    const AVStream *stream;
    Decoder *decoder;
    Decoder *ac3_probe;      /* Or NULL. */
    AVPacket *packet, *next; /* One is read ahead, so that the last is known as such. */
    int next_status;
    StatedLength stated;

    guint64 packets;    /* That were sent to the decoder. */
    guint64 decoded;    /* Frames, at the decoder's rate. */
    gint64 due;         /* The time of the next frame, or AV_NOPTS_VALUE. */
    gboolean had_error; /* Since the last frame. */
} ContainerSource;

static void free_source(Source *source)
{
    ContainerSource *self = (ContainerSource *)source;
    g_clear_pointer(&self->decoder, decoder_free);
    g_clear_pointer(&self->ac3_probe, decoder_free);
    g_clear_pointer(&self->demuxer, demuxer_free);
    av_packet_free(&self->packet);
    av_packet_free(&self->next);
    g_free(self);
}

static gboolean is_kind(const ContainerSource *self, const char *name)
{
    return av_match_name(name, self->demuxer->context->iformat->name);
}

/* Demuxers skip corrupt data without an error, so a jump in the timestamps is the only sign. */
static gboolean check_timestamp(Reader *reader, ContainerSource *self, GError **error)
{
    const Decoder *decoder = self->decoder;
    gint64 due = self->due;
    self->due = AV_NOPTS_VALUE;
    if (decoder->time == AV_NOPTS_VALUE)
        return TRUE;
    Timestamp now = {self->decoded,
                     av_rescale_q(decoder->time, self->stream->time_base, AV_TIME_BASE_Q)};
    now.microseconds = CLAMP(now.microseconds, G_MININT64 / 4, G_MAXINT64 / 4);
    self->due =
        now.microseconds + av_rescale((gint64)decoder->count, AV_TIME_BASE, decoder->audio.rate);

    GArray *timestamps = reader->timestamps;
    const Timestamp *last =
        timestamps->len ? &g_array_index(timestamps, Timestamp, timestamps->len - 1) : NULL;
    if (!last || llabs(now.microseconds - last->microseconds -
                       av_rescale((gint64)(now.frame - last->frame), AV_TIME_BASE,
                                  decoder->audio.rate)) > LARGEST_DRIFT)
        g_array_append_val(timestamps, now);

    if (due == AV_NOPTS_VALUE || now.microseconds - due <= SHORTEST_HOLE ||
        (reader->options.for_film && reader->is_film))
        return TRUE;
    /* Fragmented MP4 has no edit list, and delays the sound by stretching its first packet. */
    if (self->packets == 2 && is_kind(self, "mov")) {
        reader->start_offset = av_sat_add64(reader->start_offset, now.microseconds - due);
        return TRUE;
    }
    g_autofree char *clock = reader_format_position(reader);
    return reader_report_loss(reader, error,
                              "corrupt or interrupted at %s: %.2f s of audio are missing", clock,
                              (double)(now.microseconds - due) / AV_TIME_BASE);
}

static gboolean is_at_last_packet(const ContainerSource *self)
{
    return self->next_status < 0;
}

/* In frames, from the decoder's last to the end that MP4 states; 0 if it does not. */
static gint64 frames_to_stated_end(const ContainerSource *self)
{
    const AVStream *stream = self->stream;
    const AVRational frame = {1, self->decoder->audio.rate};
    if (self->decoder->time == AV_NOPTS_VALUE || stream->start_time == AV_NOPTS_VALUE ||
        stream->duration <= 0)
        return 0;
    gint64 end = av_sat_add64(stream->start_time, stream->duration);
    gint64 left = av_rescale_q(av_sat_sub64(end, self->decoder->time), stream->time_base, frame);
    /* An edit list in whole milliseconds may be short by almost one, so that much more is kept. */
    const AVRational millisecond = {1, 1000};
    gint64 rounded = av_rescale_q(av_rescale_q(stream->duration, stream->time_base, millisecond),
                                  millisecond, stream->time_base);
    return left > 0 && rounded == stream->duration ? av_sat_add64(left, frame.den / 1000) : left;
}

/* How many of the frame's samples lie before the encoder's padding. */
static size_t count_before_end(const ContainerSource *self)
{
    const Decoder *decoder = self->decoder;
    const StatedLength *stated = &self->stated;
    if (stated->max_frames) {
        guint64 end = stated->delay_frames + stated->max_frames;
        return MIN(decoder->count, end - MIN(end, self->decoded));
    }
    gboolean is_padded =
        is_at_last_packet(self) && is_kind(self, "mov") && !decoder->audio.samples.bits;
    gint64 left = is_padded ? frames_to_stated_end(self) : 0;
    return left > 0 ? MIN(decoder->count, (guint64)left) : decoder->count;
}

static gboolean take_frame(Reader *reader, ContainerSource *self, GError **error)
{
    Decoder *decoder = self->decoder;
    const AudioInfo *audio = &decoder->audio;
    if (!reader_set_audio_info(reader, audio, error))
        return FALSE;
    /* A stream that was cut out of a longer one starts with what cannot be decoded. */
    if (self->had_error && (self->decoded || audio->samples.bits) &&
        !reader_report_corruption(reader, error))
        return FALSE;
    self->had_error = FALSE;
    if (!check_timestamp(reader, self, error))
        return FALSE;

    if (self->ac3_probe)
        ac3_examine(reader, self->ac3_probe, decoder, self->packet);

    size_t end = count_before_end(self);
    size_t first =
        MIN(end, self->stated.delay_frames - MIN(self->stated.delay_frames, self->decoded));
    self->decoded += decoder->count;
    reader_append(reader, decoder_samples(decoder) + first * (size_t)audio->channels, end - first);
    return TRUE;
}

/* Where MP3 files were joined, the tags between them come in one packet with the frame after. */
static void skip_mp3_tags(AVPacket *packet)
{
    if (packet->size > ID3V1_BYTES && starts_with(packet->data, "TAG")) {
        packet->data += ID3V1_BYTES;
        packet->size -= ID3V1_BYTES;
    }
    guint64 length = packet->size > ID3_HEADER_BYTES ? id3_length_of_header(packet->data) : 0;
    if (length < (guint64)packet->size) {
        packet->data += length;
        packet->size -= (int)length;
    }
}

/* NULL flushes the decoder. */
static gboolean decode(Reader *reader, ContainerSource *self, AVPacket *packet, GError **error)
{
    if (packet && reader->codec == AV_CODEC_ID_MP3)
        skip_mp3_tags(packet);
    if (self->ac3_probe)
        decoder_send(self->ac3_probe, packet);
    self->packets++;
    libav_clear_error();
    int status = decoder_send(self->decoder, packet);
    while (status >= 0 && (status = decoder_receive(self->decoder)) >= 0) {
        if (!take_frame(reader, self, error))
            return FALSE;
    }
    /* In other codecs it is mostly corruption that looks like a missing feature. */
    if (is_missing_feature(status) && reader->codec == AV_CODEC_ID_AAC &&
        self->stream->codecpar->profile == XHE_AAC_PROFILE)
        return fail_for_missing_feature(status, error);
    self->had_error |= status != AVERROR(EAGAIN) && status != AVERROR_EOF;
    return TRUE;
}

static void read_ahead(ContainerSource *self)
{
    do {
        av_packet_unref(self->next);
        libav_clear_error();
        self->next_status = av_read_frame(self->demuxer->context, self->next);
    } while (self->next_status == AVERROR(EAGAIN) ||
             (self->next_status >= 0 &&
              (self->next->stream_index != self->stream->index || !self->next->size)));
}

static gboolean finish(Reader *reader, ContainerSource *self, GError **error)
{
    reader->ended = TRUE;
    if (self->next_status != AVERROR_EOF && reader->input->seekable &&
        !reader_report_loss(reader, error, "truncated or corrupt: %s",
                            libav_cause(self->next_status)))
        return FALSE;
    if (!decode(reader, self, NULL, error))
        return FALSE;
    /* Lossy streams often end in a tag or in part of a frame, as does a recording that broke off.
     */
    gboolean ends_cleanly = codec_is_lossless(reader->codec) && !self->stated.understated;
    if (self->had_error && (ends_cleanly || !reader->frames) &&
        !reader_report_loss(reader, error, "truncated or corrupt: its end cannot be decoded"))
        return FALSE;
    if (input_exceeds_override(reader->input) &&
        !reader_report_loss(reader, error, "longer than the 4 GiB that its format can state"))
        return FALSE;
    return reader_check_length(reader, self->stated.min_frames, error);
}

static gboolean advance(Reader *reader, GError **error)
{
    ContainerSource *self = (ContainerSource *)reader->source;
    if (self->next_status < 0)
        return finish(reader, self, error);
    av_packet_unref(self->packet);
    av_packet_move_ref(self->packet, self->next);
    read_ahead(self);
    return decode(reader, self, self->packet, error);
}

static gboolean choose_stream(Reader *reader, ContainerSource *self, GError **error)
{
    const AVFormatContext *context = self->demuxer->context;
    guint tracks = 0, all = 0;
    for (unsigned i = 0; i < context->nb_streams; i++) {
        AVStream *stream = context->streams[i];
        all += stream_is_track(stream) != FALSE;
        if (stream->codecpar->codec_type == AVMEDIA_TYPE_AUDIO && ++tracks == reader->options.track)
            self->stream = stream;
        else
            stream->discard = AVDISCARD_ALL;
    }
    reader->is_film = all > 1;
    return reader_count_tracks(reader, tracks, error);
}

static const char *name_container(const Reader *reader, const ContainerSource *self,
                                  const guint8 *head, size_t head_size)
{
    if (is_kind(self, "mov"))
        return !starts_with(head + 4, "ftyp") || starts_with(head + 8, "qt  ") ? "mov"
               : reader->is_film                                               ? "mp4"
                                                                               : "m4a";
    for (size_t at = 0; is_kind(self, "matroska") && at + 4 <= head_size; at++) {
        if (starts_with(head + at, "webm"))
            return "webm";
    }
    if (is_kind(self, "matroska"))
        return "mkv";
    if (is_kind(self, "ogg"))
        return "Ogg with these streams";
    return self->demuxer->context->iformat->name;
}

/* Opus decodes at 48 kHz, and its header has the rate of what was encoded (RFC 7845, section 5.1).
 */
static int rate_of_opus(const AVCodecParameters *codec)
{
    if (codec->codec_id != AV_CODEC_ID_OPUS || codec->extradata_size < 16)
        return 0;
    guint64 rate = little_endian(codec->extradata + 12, 4);
    return rate == 8000 || rate == 12000 || rate == 16000 || rate == 24000 ? (int)rate : 0;
}

void container_describe(Reader *reader, const AVFormatContext *context, const AVStream *stream)
{
    const AVCodecParameters *codec = stream->codecpar;
    reader->stream = stream->index;
    reader->codec = codec->codec_id;
    reader->bit_rate = codec->bit_rate;
    if (reader->is_film && stream->start_time != AV_NOPTS_VALUE)
        reader->start_offset =
            av_sat_sub64(av_rescale_q(stream->start_time, stream->time_base, AV_TIME_BASE_Q),
                         context->start_time);
    tags_from_container(&reader->metadata, context, stream);

    if (reader->options.for_film && reader->is_film)
        tags_from_picture(&reader->metadata, context);
    else
        reader->asked_rate = rate_of_opus(codec);
    int rate = reader->asked_rate ? reader->asked_rate : codec->sample_rate;
    if (context->duration > 0 && rate > 0)
        reader->expected_frames = (guint64)av_rescale(context->duration, rate, AV_TIME_BASE);
}

/* Apple's encoders state the true length in a tag: a zero, the delay, the padding and the frames.
 * The tag survives cuts and conversions, so it is used only where it agrees with the file. */
static guint64 length_of_itunes(const Reader *reader)
{
    const guint64 max_padding = 8192;
    g_autofree char *text = metadata_tag(&reader->metadata, "iTunSMPB");
    guint64 length = 0;
    char *rest = text;
    for (int i = 0; text && i < 4; i++)
        length = g_ascii_strtoull(rest, &rest, 16);
    return reader->expected_frames - length < max_padding ? length : 0;
}

static void keep_id3(Reader *reader)
{
    guint64 length = id3_length(reader->input, 0);
    if (!length || length > INPUT_MAX_READ_AHEAD || !input_reaches(reader->input, length))
        return;
    guint8 *tag = g_malloc(length);
    input_peek(reader->input, 0, tag, length);
    reader->metadata.id3 = g_bytes_new_take(tag, length);
}

/* FFmpeg before 8 reports Matroska's CodecDelay, but has the decoder cut it only from Opus. */
static void mark_codec_delay(const ContainerSource *self, AVPacket *first)
{
    const AVCodecParameters *codec = self->stream->codecpar;
    const size_t skip_bytes = 10;
    if (is_kind(self, "matroska") && codec->initial_padding > 0 &&
        codec->codec_id != AV_CODEC_ID_OPUS &&
        !av_packet_get_side_data(first, AV_PKT_DATA_SKIP_SAMPLES, NULL))
        AV_WL32(
            libav_allocated(av_packet_new_side_data(first, AV_PKT_DATA_SKIP_SAMPLES, skip_bytes)),
            (guint32)codec->initial_padding);
}

static gboolean open_decoder(Reader *reader, ContainerSource *self, GError **error)
{
    const AVCodecParameters *codec = self->stream->codecpar;
    Decoder *decoder = self->decoder = decoder_new(codec, self->stream->time_base, error);
    if (!decoder)
        return FALSE;
    self->ac3_probe = ac3_probe_new(self->stream);
    /* CAF's delay is cut here, since FFmpeg does so only from version 8 on. */
    if (self->stated.delay_frames)
        decoder->context->flags2 |= AV_CODEC_FLAG2_SKIP_MANUAL;
    /* Other codecs have an order of their own. */
    gboolean has_order = (is_kind(self, "caf") || is_kind(self, "mov") || is_kind(self, "aiff")) &&
                         av_get_exact_bits_per_sample(codec->codec_id);
    guint64 layout = has_order ? channel_order_find(reader->input, reader->options.track) : 0;
    if (layout &&
        !channel_order_read(reader->input, layout, codec->ch_layout.nb_channels, &decoder->order)) {
        if (LIBAVFORMAT_VERSION_MAJOR >= 61 && codec->ch_layout.order != AV_CHANNEL_ORDER_UNSPEC)
            decoder->order = (ChannelOrder){0}; /* From 7 on, FFmpeg knows the rarer orders. */
        else
            metadata_add_extra(&reader->metadata,
                               "the channel layout, which is of an unknown kind");
    }
    read_ahead(self);
    mark_codec_delay(self, self->next);
    return TRUE;
}

gboolean container_source_open(Reader *reader, GError **error)
{
    ContainerSource *self = g_new(ContainerSource, 1);
    *self = (ContainerSource){.source = {advance, free_source},
                              .packet = libav_allocated(av_packet_alloc()),
                              .next = libav_allocated(av_packet_alloc()),
                              .due = AV_NOPTS_VALUE};
    reader->source = &self->source;

    guint8 head[64];
    input_peek(reader->input, 0, head, sizeof head);
    keep_id3(reader);
    /* These may keep their index at the end, and the demuxer of WavPack looks ahead. */
    gboolean must_seek =
        starts_with(head + 4, "ftyp") || starts_with(head, "caff") || starts_with(head, "wvpk");
    if ((must_seek || reader->options.for_film) &&
        !input_make_seekable(reader->input, reader->options.scratch_folder, error))
        return FALSE;
    self->stated = stated_length_read(reader->input);
    if (self->stated.understated)
        reader_note_understated(reader);
    if (!reader_report_truncation(reader, self->stated.missing_bytes, error))
        return FALSE;

    self->demuxer = demuxer_open(reader->input, &reader->not_audio, error);
    if (!self->demuxer || !choose_stream(reader, self, error))
        return FALSE;
    container_describe(reader, self->demuxer->context, self->stream);
    if (is_kind(self, "mov"))
        self->stated.max_frames = length_of_itunes(reader);
    reader->container = name_container(reader, self, head, sizeof head);
    return open_decoder(reader, self, error);
}
