/* SPDX-License-Identifier: GPL-2.0-or-later */
/* How one input's audio is to be stored. */
#ifndef APP_WRITING_PLAN_H
#define APP_WRITING_PLAN_H

#include "reading/reader.h"
#include "writing/formats.h"

/* What the user asked of the output. */
typedef struct OutputOptions {
    const Format *format; /* NULL for the input's. */
    SampleFormat samples; /* No bits for the format's default. */
    gboolean same_samples;
    int kilobits; /* A second, for a lossy codec; 0 chooses. */
} OutputOptions;

typedef struct Plan {
    const Format *format;
    enum AVCodecID codec;
    AudioInfo audio;
    gint64 bit_rate;    /* Of a lossy codec; 0 leaves Vorbis its quality setting. */
    int dialogue_level; /* As the reader's. */
    gboolean is_film;   /* The input's other streams are copied. */
    gboolean may_copy;  /* An input that needs no repair can be copied as it is. */

    /* The caller sets these two. */
    gboolean limits; /* Peaks above full scale are limited, rather than kept or fitted by a gain. */
    guint64 unlinked_channels; /* As the limiter's. */
} Plan;

/* Fails if the format cannot hold the reader's audio. */
gboolean plan_make(Plan *plan, const OutputOptions *requested, const Reader *reader,
                   GError **error);

/* Whether the encoder's packets are decoded again, to check that they stay within full scale. */
gboolean plan_checks_decoded_peaks(const Plan *plan);

/* The encoder of libavcodec for the plan's codec, or NULL. */
const AVCodec *plan_encoder(const Plan *plan);

#endif
