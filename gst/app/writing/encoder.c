/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "writing/encoder.h"

#include "base/failure.h"

#include <libavutil/opt.h>

#define VORBIS_QUALITY 6
/* For PCM, which takes any number. */
#define PACKET_FRAMES 1024

static enum AVSampleFormat choose_sample_type(const AVCodec *codec, SampleFormat samples)
{
    const enum AVSampleFormat *types = libav_encoder_support(codec).sample_types;
    for (const enum AVSampleFormat *type = types; *type != AV_SAMPLE_FMT_NONE; type++) {
        if (samples.bits ? 8 * av_get_bytes_per_sample(*type) >= samples.bits
                         : av_get_packed_sample_fmt(*type) == AV_SAMPLE_FMT_FLT) {
            if (samples.bits != 16 || av_get_bytes_per_sample(*type) == 2)
                return *type;
        }
    }
    return types[0];
}

/* RFC 7845, section 5.1.1, and RFC 8486. */
static int opus_mapping_family(const AudioInfo *audio)
{
    return audio->ambisonics == AMBISONICS_AMBIX ? 2 : audio->speakers ? 1 : 255;
}

static void configure(AVCodecContext *context, const Plan *plan)
{
    const AudioInfo *audio = &plan->audio;
    context->sample_rate = audio->rate;
    context->time_base = (AVRational){1, audio->rate};
    context->sample_fmt = choose_sample_type(context->codec, audio->samples);
    context->bits_per_raw_sample = audio->samples.bits;
    context->bit_rate = plan->bit_rate;
    context->flags |= AV_CODEC_FLAG_GLOBAL_HEADER;
    context->ch_layout.nb_channels = audio->channels;
    if (audio->speakers)
        av_channel_layout_from_mask(&context->ch_layout, audio->speakers);

    if (plan->codec == AV_CODEC_ID_VORBIS && !plan->bit_rate) {
        context->flags |= AV_CODEC_FLAG_QSCALE;
        context->global_quality = VORBIS_QUALITY * FF_QP2LAMBDA;
    }
    if (plan->codec == AV_CODEC_ID_OPUS && audio->channels > 2)
        av_opt_set_int(context->priv_data, "mapping_family", opus_mapping_family(audio), 0);
    if (plan->dialogue_level) /* Only AC-3 and E-AC-3 have the option. */
        av_opt_set_int(context, "dialnorm", plan->dialogue_level, AV_OPT_SEARCH_CHILDREN);
    /* These two replace the waveform with a likeness, whose peaks lie anywhere. */
    if (plan->codec == AV_CODEC_ID_AAC) {
        av_opt_set_int(context->priv_data, "aac_pns", 0, 0);
        av_opt_set_int(context->priv_data, "aac_is", 0, 0);
        /* With this many bits it errs less than the default, in a third of the time. */
        if (plan->bit_rate >= 96000 * audio->channels)
            av_opt_set(context->priv_data, "aac_coder", "fast", 0);
    }
}

static gboolean fail_with_cause(const Encoder *encoder, int status, GError **error)
{
    return fail(error, FAILURE_OUTPUT, "cannot encode it as %s: %s",
                avcodec_get_name(encoder->context->codec_id), libav_cause(status));
}

static gboolean open_decoder(Encoder *encoder, GError **error)
{
    AVCodecParameters *parameters = libav_allocated(avcodec_parameters_alloc());
    avcodec_parameters_from_context(parameters, encoder->context);
    encoder->decoder = decoder_new(parameters, encoder->context->time_base, error);
    avcodec_parameters_free(&parameters);
    return encoder->decoder != NULL;
}

Encoder *encoder_new(const Plan *plan, PacketSink sink, void *sink_data, GError **error)
{
    const AudioInfo *audio = &plan->audio;
    Encoder *encoder = g_new(Encoder, 1);
    *encoder = (Encoder){
        .context = libav_allocated(avcodec_alloc_context3(plan_encoder(plan))),
        .sink = sink,
        .sink_data = sink_data,
        .waiting = g_array_new(FALSE, FALSE, (guint)((size_t)audio->channels * sizeof(double))),
        .packet = libav_allocated(av_packet_alloc()),
    };
    configure(encoder->context, plan);
    encoder->converter = converter_new(audio->channels, AV_SAMPLE_FMT_DBL, audio->rate,
                                       encoder->context->sample_fmt, audio->rate);
    libav_clear_error();
    int status = avcodec_open2(encoder->context, NULL, NULL);
    if ((status >= 0 || fail_with_cause(encoder, status, error)) &&
        (!plan_checks_decoded_peaks(plan) || open_decoder(encoder, error)))
        return encoder;
    encoder_free(encoder);
    return NULL;
}

void encoder_free(Encoder *encoder)
{
    avcodec_free_context(&encoder->context);
    swr_free(&encoder->converter);
    g_array_unref(encoder->waiting);
    av_packet_free(&encoder->packet);
    g_clear_pointer(&encoder->decoder, decoder_free);
    g_free(encoder);
}

static void measure_packet(Encoder *encoder)
{
    encoder->decoded_peak = 0;
    Decoder *decoder = encoder->decoder;
    decoder_send(decoder, encoder->packet);
    while (decoder_receive(decoder) >= 0)
        encoder->decoded_peak = update_peak(encoder->decoded_peak, decoder_samples(decoder),
                                            decoder->count * (size_t)decoder->audio.channels);
}

/* NULL flushes the encoder. */
static gboolean encode(Encoder *encoder, const AVFrame *frame, GError **error)
{
    libav_clear_error();
    int status = avcodec_send_frame(encoder->context, frame);
    while (status >= 0 &&
           (status = avcodec_receive_packet(encoder->context, encoder->packet)) >= 0) {
        if (encoder->decoder)
            measure_packet(encoder);
        if (!encoder->sink(encoder->sink_data, encoder->packet, error))
            return FALSE;
    }
    return status == AVERROR(EAGAIN) || status == AVERROR_EOF ||
           fail_with_cause(encoder, status, error);
}

static gboolean encode_waiting(Encoder *encoder, guint first, guint count, GError **error)
{
    AVFrame *frame = libav_allocated(av_frame_alloc());
    frame->format = encoder->context->sample_fmt;
    frame->sample_rate = encoder->context->sample_rate;
    frame->nb_samples = (int)count;
    frame->pts = encoder->sent;
    encoder->sent += count;
    av_channel_layout_copy(&frame->ch_layout, &encoder->context->ch_layout);
    av_frame_get_buffer(frame, 0);
    libav_allocated(frame->data[0]);

    const uint8_t *samples = (const uint8_t *)encoder->waiting->data +
                             (size_t)first * g_array_get_element_size(encoder->waiting);
    swr_convert(encoder->converter, frame->extended_data, (int)count, &samples, (int)count);
    gboolean encoded = encode(encoder, frame, error);
    av_frame_free(&frame);
    return encoded;
}

gboolean encoder_write(Encoder *encoder, const double *frames, size_t count, GError **error)
{
    guint size = encoder->context->frame_size ? (guint)encoder->context->frame_size : PACKET_FRAMES;
    guint done = 0;
    g_array_append_vals(encoder->waiting, frames, (guint)count);
    for (; encoder->waiting->len - done >= size; done += size) {
        if (!encode_waiting(encoder, done, size, error))
            return FALSE;
    }
    if (done)
        g_array_remove_range(encoder->waiting, 0, done);
    return TRUE;
}

gboolean encoder_finish(Encoder *encoder, GError **error)
{
    return (!encoder->waiting->len || encode_waiting(encoder, 0, encoder->waiting->len, error)) &&
           encode(encoder, NULL, error);
}
