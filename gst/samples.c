/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "samples.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* GStreamer unpacks every integer format to the top bits of 32. */
#define UNPACKED_FULL_SCALE 2147483648.0

void gst_dq_samples_configure(GstDqSamples *samples, const GstAudioInfo *info)
{
    gsize count = (gsize)GST_DQ_BLOCK_FRAMES * (gsize)info->channels;

    gst_dq_samples_clear(samples);
    *samples = (GstDqSamples){*info, g_new(double, count), g_new(gint32, count)};
}

void gst_dq_samples_clear(GstDqSamples *samples)
{
    g_free(samples->block);
    g_free(samples->unpacked);
    *samples = (GstDqSamples){0};
}

/* Reads `count` samples into every `stride`th double. `data` need not be aligned. */
static inline void read_plane(const GstDqSamples *samples, const guint8 *data, gsize count,
                              double *values, gsize stride)
{
    const GstAudioFormatInfo *format = samples->info.finfo;

    if (GST_AUDIO_FORMAT_INFO_IS_INTEGER(format)) {
        gint32 *integers = samples->unpacked;
        /* Without this flag the low bits would repeat the high ones. */
        format->unpack_func(format, GST_AUDIO_PACK_FLAG_TRUNCATE_RANGE, integers, data,
                            (gint)count);
        for (gsize i = 0; i < count; i++)
            values[i * stride] = integers[i] / UNPACKED_FULL_SCALE;
    } else if (format->format == GST_AUDIO_FORMAT_F32) {
        const float *floats = memcpy(samples->unpacked, data, count * sizeof(float));
        for (gsize i = 0; i < count; i++)
            values[i * stride] = floats[i];
    } else {
        for (gsize i = 0; i < count; i++)
            memcpy(&values[i * stride], data + i * sizeof(double), sizeof(double));
    }
}

void gst_dq_samples_read(GstDqSamples *samples, const gpointer *planes, gsize first, gsize frames)
{
    gsize channels = (gsize)samples->info.channels, frame_size = (gsize)samples->info.bpf;

    if (samples->info.layout == GST_AUDIO_LAYOUT_INTERLEAVED)
        read_plane(samples, (const guint8 *)planes[0] + first * frame_size, frames * channels,
                   samples->block, 1);
    else
        for (gsize c = 0; c < channels; c++)
            read_plane(samples, (const guint8 *)planes[c] + first * frame_size / channels, frames,
                       samples->block + c, channels);
}

void gst_dq_samples_fill(GstDqSamples *samples, double value, gsize frames)
{
    for (gsize i = 0; i < frames * (gsize)samples->info.channels; i++)
        samples->block[i] = value;
}

static inline void write_plane(const GstDqSamples *samples, gpointer data, gsize count,
                               const double *values, gsize stride)
{
    const GstAudioFormatInfo *format = samples->info.finfo;

    if (GST_AUDIO_FORMAT_INFO_IS_INTEGER(format)) {
        gint32 *integers = samples->unpacked;
        double full_scale = ldexp(1, format->depth - 1);
        gint32 step = (gint32)(UNPACKED_FULL_SCALE / full_scale);
        /* There is no dither, so that a sample which was not restored keeps its bits. */
        for (gsize i = 0; i < count; i++) {
            double level = full_scale * values[i * stride];
            integers[i] = step * (gint32)lrint(CLAMP(level, -full_scale, full_scale - 1));
        }
        format->pack_func(format, GST_AUDIO_PACK_FLAG_NONE, integers, data, (gint)count);
    } else if (format->format == GST_AUDIO_FORMAT_F32) {
        for (gsize i = 0; i < count; i++)
            ((float *)data)[i] = (float)CLAMP(values[i * stride], -FLT_MAX, FLT_MAX);
    } else {
        for (gsize i = 0; i < count; i++)
            ((double *)data)[i] = values[i * stride];
    }
}

GstBuffer *gst_dq_samples_to_buffer(GstDqSamples *samples, gsize frames)
{
    gsize channels = (gsize)samples->info.channels, size = frames * (gsize)samples->info.bpf;
    guint8 *data = g_malloc(size);
    GstBuffer *buffer = gst_buffer_new_wrapped(data, size);

    if (samples->info.layout == GST_AUDIO_LAYOUT_INTERLEAVED) {
        write_plane(samples, data, frames * channels, samples->block, 1);
        return buffer;
    }
    for (gsize c = 0; c < channels; c++)
        write_plane(samples, data + c * size / channels, frames, samples->block + c, channels);
    gst_buffer_add_audio_meta(buffer, &samples->info, frames, NULL);
    return buffer;
}

void gst_dq_samples_reverse(GstDqSamples *samples, gsize frames)
{
    gsize channels = (gsize)samples->info.channels;

    for (gsize i = 0; i < frames / 2; i++) {
        double *early = samples->block + i * channels;
        double *late = samples->block + (frames - 1 - i) * channels;
        for (gsize c = 0; c < channels; c++) {
            double spare = early[c];
            early[c] = late[c];
            late[c] = spare;
        }
    }
}
