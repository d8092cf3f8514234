/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "samples.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* GStreamer unpacks every integer format to the top bits of 32. */
#define UNPACKED_FULL_SCALE 2147483648.0

static gsize block_frame_size(const GstDqSamples *samples)
{
    return samples->channels * (samples->is_double ? sizeof(double) : sizeof(float));
}

void gst_dq_samples_configure(GstDqSamples *samples, const GstAudioInfo *info)
{
    gboolean is_integer = GST_AUDIO_INFO_IS_INTEGER(info);

    gst_dq_samples_clear(samples);
    samples->format = info->finfo;
    samples->channels = (gsize)GST_AUDIO_INFO_CHANNELS(info);
    samples->frame_size = (gsize)GST_AUDIO_INFO_BPF(info);
    samples->is_double = GST_AUDIO_INFO_DEPTH(info) > (is_integer ? FLT_MANT_DIG : 32);
    samples->block = g_malloc_n(GST_DQ_BLOCK_FRAMES, block_frame_size(samples));
    if (is_integer)
        samples->integers = g_new(gint32, GST_DQ_BLOCK_FRAMES * samples->channels);
}

void gst_dq_samples_clear(GstDqSamples *samples)
{
    g_free(samples->block);
    g_free(samples->integers);
    *samples = (GstDqSamples){0};
}

static void read_integers(GstDqSamples *samples, const guint8 *data, gsize count)
{
    const gint32 *integers = samples->integers;
    double *doubles = samples->block;
    float *floats = samples->block;

    /* Without this flag the low bits would repeat the high ones. */
    samples->format->unpack_func(samples->format, GST_AUDIO_PACK_FLAG_TRUNCATE_RANGE,
                                 samples->integers, data, (gint)count);
    if (samples->is_double)
        for (gsize i = 0; i < count; i++)
            doubles[i] = integers[i] / UNPACKED_FULL_SCALE;
    else
        for (gsize i = 0; i < count; i++)
            floats[i] = (float)integers[i] / (float)UNPACKED_FULL_SCALE;
}

void gst_dq_samples_read(GstDqSamples *samples, const guint8 *data, gsize frames)
{
    if (!data)
        memset(samples->block, 0, frames * block_frame_size(samples));
    else if (samples->integers)
        read_integers(samples, data, frames * samples->channels);
    else
        memcpy(samples->block, data, frames * samples->frame_size);
}

/* There is no dither, so that a sample which was not restored keeps its bits. */
static void write_integers(GstDqSamples *samples, guint8 *data, gsize count)
{
    const double *doubles = samples->block;
    const float *floats = samples->block;
    double full_scale = ldexp(1, samples->format->depth - 1);
    gint32 step = (gint32)(UNPACKED_FULL_SCALE / full_scale);

    for (gsize i = 0; i < count; i++) {
        double level = full_scale * (samples->is_double ? doubles[i] : floats[i]);
        samples->integers[i] = step * (gint32)lrint(CLAMP(level, -full_scale, full_scale - 1));
    }
    samples->format->pack_func(samples->format, GST_AUDIO_PACK_FLAG_NONE, samples->integers, data,
                               (gint)count);
}

void gst_dq_samples_write(GstDqSamples *samples, guint8 *data, gsize frames)
{
    if (samples->integers)
        write_integers(samples, data, frames * samples->channels);
    else
        memcpy(data, samples->block, frames * samples->frame_size);
}

void gst_dq_samples_reverse(GstDqSamples *samples, gsize frames)
{
    gsize size = block_frame_size(samples);
    guint8 spare[DQ_MAX_CHANNELS * sizeof(double)];

    for (gsize i = 0; i < frames / 2; i++) {
        guint8 *early = (guint8 *)samples->block + i * size;
        guint8 *late = (guint8 *)samples->block + (frames - 1 - i) * size;
        memcpy(spare, early, size);
        memcpy(early, late, size);
        memcpy(late, spare, size);
    }
}

gsize gst_dq_samples_push(const GstDqSamples *samples, DqRestorer *restorer, gsize first,
                          gsize frames)
{
    gsize skipped = first * samples->channels;

    if (samples->is_double)
        return dq_restorer_push_double(restorer, (const double *)samples->block + skipped, frames);
    return dq_restorer_push(restorer, (const float *)samples->block + skipped, frames);
}

DqStatus gst_dq_samples_pull(GstDqSamples *samples, DqRestorer *restorer, gsize capacity,
                             gsize *frames)
{
    if (samples->is_double)
        return dq_restorer_pull_double(restorer, samples->block, capacity, frames);
    return dq_restorer_pull(restorer, samples->block, capacity, frames);
}
