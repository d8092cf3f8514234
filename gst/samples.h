/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Converts between one pad's format and the pacer's interleaved doubles, a block at a time. */
#ifndef GST_DECLIPQUANT_SAMPLES_H
#define GST_DECLIPQUANT_SAMPLES_H

#include <gst/audio/audio.h>

/* The most frames in a block, and so in an output buffer: enough to make the cost per buffer
 * vanish, and few enough for a stereo block to stay in the cache. */
#define GST_DQ_BLOCK_FRAMES 4096

/* Starts as zeros. */
typedef struct {
    GstAudioInfo info;
    double *block;
    gpointer unpacked; /* As many 32-bit integers or floats. */
} GstDqSamples;

void gst_dq_samples_configure(GstDqSamples *samples, const GstAudioInfo *info);
void gst_dq_samples_clear(GstDqSamples *samples);

/* Fills the block with `frames` frames from frame `first` on. `planes` holds one pointer for
 * interleaved audio, else one for each channel. */
void gst_dq_samples_read(GstDqSamples *samples, const gpointer *planes, gsize first, gsize frames);

void gst_dq_samples_fill(GstDqSamples *samples, double value, gsize frames);

/* The block's first frames in the pad's format. Integers are rounded and saturate. */
GstBuffer *gst_dq_samples_to_buffer(GstDqSamples *samples, gsize frames);

/* Puts the block's first frames in the opposite order. */
void gst_dq_samples_reverse(GstDqSamples *samples, gsize frames);

#endif
