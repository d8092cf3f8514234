/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Packets of any codec in, doubles out. */
#ifndef APP_READING_DECODER_H
#define APP_READING_DECODER_H

#include "base/audio.h"
#include "base/converter.h"

typedef struct Decoder {
    /* Of the last frame that decoder_receive() gave. */
    AudioInfo audio;
    size_t count;
    gint64 time; /* In the packets' time base, or AV_NOPTS_VALUE. */

    /* Private. */
    AVCodecContext *context;
    AVFrame *frame;
    SwrContext *converter;
    int converted_format, converted_channels;
    GArray *samples;
} Decoder;

Decoder *decoder_new(const AVCodecParameters *parameters, AVRational time_base, GError **error);
void decoder_free(Decoder *decoder);

/* Both return libavcodec's status. NULL ends the packets. */
int decoder_send(Decoder *decoder, const AVPacket *packet);
int decoder_receive(Decoder *decoder);

/* The samples of that frame, which has at most 64 channels. Valid until the next call. */
const double *decoder_samples(Decoder *decoder);

gboolean codec_is_lossless(enum AVCodecID codec);

#endif
