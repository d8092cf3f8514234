/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Converts between one pad's sample format and the restorer's floats, a block at a time. Formats
 * that a float cannot hold exactly go through doubles. */
#ifndef GST_DECLIPQUANT_SAMPLES_H
#define GST_DECLIPQUANT_SAMPLES_H

#include <declipquant/restorer.h>
#include <gst/audio/audio.h>

/* The most frames in a block, and so in an output buffer: enough to make the cost per buffer
 * vanish, and few enough for a stereo block to stay in the cache. */
#define GST_DQ_BLOCK_FRAMES 4096

typedef struct {
    const GstAudioFormatInfo *format;
    gsize channels;
    gsize frame_size; /* Bytes, in the pad's format. */
    gboolean is_double;
    void *block;      /* Floats or doubles. */
    gint32 *integers; /* The block in GStreamer's unpacked form; NULL for float formats. */
} GstDqSamples;

/* `samples` must be zeroed or configured. */
void gst_dq_samples_configure(GstDqSamples *samples, const GstAudioInfo *info);
void gst_dq_samples_clear(GstDqSamples *samples);

/* Fills the block from `frames` frames in the pad's format, or with silence if `data` is NULL. */
void gst_dq_samples_read(GstDqSamples *samples, const guint8 *data, gsize frames);

/* Writes the block's first frames in the pad's format. Integers are rounded and saturate. */
void gst_dq_samples_write(GstDqSamples *samples, guint8 *data, gsize frames);

/* Puts the block's first frames in the opposite order. */
void gst_dq_samples_reverse(GstDqSamples *samples, gsize frames);

/* dq_restorer_push() from the block's frame `first` on, and dq_restorer_pull() into the block. */
gsize gst_dq_samples_push(const GstDqSamples *samples, DqRestorer *restorer, gsize first,
                          gsize frames);
DqStatus gst_dq_samples_pull(GstDqSamples *samples, DqRestorer *restorer, gsize capacity,
                             gsize *frames);

#endif
