/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "reading/decoder.h"

#include "base/failure.h"

#include <libavutil/opt.h>

gboolean codec_is_lossless(enum AVCodecID codec)
{
    const AVCodecDescriptor *descriptor = avcodec_descriptor_get(codec);
    return descriptor && (descriptor->props & AV_CODEC_PROP_LOSSLESS) && codec != AV_CODEC_ID_DTS;
}

/* FFmpeg's own Opus decoder shifts speech frames by the delay of its resampler; but its use of
 * libopus gives loudspeakers to channels of every mapping family, and only 0 and 1 have any. */
static const AVCodec *find_decoder(const AVCodecParameters *parameters)
{
    const int family_offset = 18;
    enum AVCodecID id = parameters->codec_id;
    gboolean has_speakers =
        parameters->extradata_size <= family_offset || parameters->extradata[family_offset] <= 1;
    const AVCodec *codec =
        id == AV_CODEC_ID_OPUS && has_speakers ? avcodec_find_decoder_by_name("libopus") : NULL;
    return codec ? codec : avcodec_find_decoder(id);
}

gboolean is_missing_feature(int status)
{
    return status == AVERROR_PATCHWELCOME || status == AVERROR(ENOSYS);
}

gboolean fail_for_missing_feature(int status, GError **error)
{
    return fail(error, FAILURE_CODEC,
                "FFmpeg's libraries here have no decoder for this kind of its codec: %s",
                libav_cause(status));
}

Decoder *decoder_new(const AVCodecParameters *parameters, AVRational time_base, GError **error)
{
    const AVCodec *codec = find_decoder(parameters);
    if (!codec) {
        fail(error, FAILURE_CODEC, "FFmpeg's libraries here have no decoder for its codec (%s)",
             parameters->codec_id ? avcodec_get_name(parameters->codec_id)
                                  : av_fourcc2str(parameters->codec_tag));
        return NULL;
    }
    Decoder *decoder = g_new0(Decoder, 1);
    AVCodecContext *context = decoder->context = libav_allocated(avcodec_alloc_context3(codec));
    decoder->frame = libav_allocated(av_frame_alloc());
    decoder->samples = g_array_new(FALSE, FALSE, sizeof(double));

    libav_clear_error();
    int status = avcodec_parameters_to_context(context, parameters);
    context->pkt_timebase = time_base;
    /* Integers would clip the peaks that a lossy codec puts above full scale. */
    if (!codec_is_lossless(codec->id))
        context->request_sample_fmt = AV_SAMPLE_FMT_FLT;
    else
        context->err_recognition = AV_EF_CRCCHECK | AV_EF_EXPLODE;
    /* AC-3's dynamic range control is the player's to apply, and would bend the rails. */
    av_opt_set_double(context, "drc_scale", 0, AV_OPT_SEARCH_CHILDREN);
    if (status >= 0)
        status = avcodec_open2(context, codec, NULL);
    if (status >= 0)
        return decoder;
    if (is_missing_feature(status))
        fail_for_missing_feature(status, error);
    else
        fail(error, FAILURE_INPUT, "cannot be decoded: %s", libav_cause(status));
    decoder_free(decoder);
    return NULL;
}

void decoder_free(Decoder *decoder)
{
    avcodec_free_context(&decoder->context);
    av_frame_free(&decoder->frame);
    swr_free(&decoder->converter);
    g_array_unref(decoder->samples);
    g_free(decoder);
}

int decoder_send(Decoder *decoder, const AVPacket *packet)
{
    return avcodec_send_packet(decoder->context, packet);
}

static SampleFormat sample_format(const AVCodecContext *context)
{
    enum AVSampleFormat type = av_get_packed_sample_fmt(context->sample_fmt);
    gboolean is_float = type == AV_SAMPLE_FMT_FLT || type == AV_SAMPLE_FMT_DBL;
    int bits = MIN(8 * av_get_bytes_per_sample(type), is_float ? 64 : 32);
    if (context->codec_id == AV_CODEC_ID_PCM_MULAW || context->codec_id == AV_CODEC_ID_PCM_ALAW)
        return (SampleFormat){16, FALSE};
    if (!codec_is_lossless(context->codec_id))
        return (SampleFormat){0};
    if (!is_float && context->bits_per_raw_sample > 0)
        bits = MIN(bits, context->bits_per_raw_sample);
    return (SampleFormat){bits, is_float};
}

int decoder_receive(Decoder *decoder)
{
    const AVFrame *frame = decoder->frame;
    int status = avcodec_receive_frame(decoder->context, decoder->frame);
    if (status < 0)
        return status;
    const AVChannelLayout *layout = &frame->ch_layout;
    ChannelOrder *order = &decoder->frame_order;
    *order = decoder->order.channels == layout->nb_channels ? decoder->order
                                                            : channel_order_of_layout(layout);
    decoder->audio = (AudioInfo){
        .rate = frame->sample_rate,
        .channels = layout->nb_channels,
        .speakers = order->speakers,
        .ambisonics =
            layout->order == AV_CHANNEL_ORDER_AMBISONIC ? AMBISONICS_AMBIX : AMBISONICS_NONE,
        .samples = sample_format(decoder->context),
    };
    decoder->count = (size_t)frame->nb_samples;
    decoder->time = frame->pts;
    return status;
}

const double *decoder_samples(Decoder *decoder)
{
    const AVFrame *frame = decoder->frame;
    int channels = decoder->audio.channels;
    if (frame->format != decoder->converted_format || channels != decoder->converted_channels) {
        swr_free(&decoder->converter);
        decoder->converter = converter_new(channels, frame->format, frame->sample_rate,
                                           AV_SAMPLE_FMT_DBL, frame->sample_rate);
        decoder->converted_format = frame->format;
        decoder->converted_channels = channels;
    }
    g_array_set_size(decoder->samples, (guint)(frame->nb_samples * channels));
    uint8_t *out = (uint8_t *)decoder->samples->data;
    swr_convert(decoder->converter, &out, frame->nb_samples, (const uint8_t **)frame->extended_data,
                frame->nb_samples);
    channel_order_apply(&decoder->frame_order, (double *)decoder->samples->data, decoder->count);
    return (const double *)decoder->samples->data;
}
