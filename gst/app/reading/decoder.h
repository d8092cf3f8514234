/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Packets of any codec in, doubles out. */
#ifndef APP_READING_DECODER_H
#define APP_READING_DECODER_H

#include "base/audio.h"
#include "base/converter.h"
#include "reading/channel_order.h"

typedef struct Decoder {
    AVCodecContext *context;

    /* Of the last frame that decoder_receive() gave. */
    AudioInfo audio;
    size_t count;
    gint64 time; /* In the packets' time base, or AV_NOPTS_VALUE. */

    /* The channels' loudspeakers where the container knows better than libavcodec; else empty. */
    ChannelOrder order;

    /* Private. */
    AVFrame *frame;
    SwrContext *converter;
    int converted_format, converted_channels;
    ChannelOrder frame_order;
    GArray *samples;
} Decoder;

Decoder *decoder_new(const AVCodecParameters *parameters, AVRational time_base, GError **error);
void decoder_free(Decoder *decoder);

/* Both return libavcodec's status. NULL ends the packets. */
int decoder_send(Decoder *decoder, const AVPacket *packet);
int decoder_receive(Decoder *decoder);

/* The samples of that frame, which has at most 64 channels, in the order of WAV. Valid until the
 * next call. */
const double *decoder_samples(Decoder *decoder);

/* Whether a status says that the stream uses a part of its codec which libavcodec lacks. */
gboolean is_missing_feature(int status);
gboolean fail_for_missing_feature(int status, GError **error);

gboolean codec_is_lossless(enum AVCodecID codec);

#endif
