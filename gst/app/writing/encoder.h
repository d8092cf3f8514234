/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Doubles in, packets of the plan's codec out. */
#ifndef APP_WRITING_ENCODER_H
#define APP_WRITING_ENCODER_H

#include "reading/decoder.h"
#include "writing/plan.h"

/* The packet's times count frames from the first that was given; the encoder's delay is before 0.
 */
typedef gboolean (*PacketSink)(void *data, AVPacket *packet, GError **error);

typedef struct Encoder {
    AVCodecContext *context;
    double decoded_peak; /* Of the packet that the sink is given, if the plan guards the encoder. */

    /* Private. */
    PacketSink sink;
    void *sink_data;
    SwrContext *converter;
    GArray *waiting; /* Frames that do not fill a packet yet. */
    gint64 sent;
    AVPacket *packet;
    Decoder *decoder;
} Encoder;

Encoder *encoder_new(const Plan *plan, PacketSink sink, void *sink_data, GError **error);
void encoder_free(Encoder *encoder);

gboolean encoder_write(Encoder *encoder, const double *frames, size_t count, GError **error);
gboolean encoder_finish(Encoder *encoder, GError **error);

#endif
