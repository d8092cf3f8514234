/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "base/converter.h"

#include <libavutil/opt.h>

/* Four times the default, for a flat response up to 97% of the band. */
#define FILTER_TAPS 128

struct Resampler {
    SwrContext *converter;
    GArray *out;
    int from_rate, to_rate;
    gint64 taken, given;
};

SwrContext *converter_new(int channels, enum AVSampleFormat from, int from_rate,
                          enum AVSampleFormat to, int to_rate)
{
    AVChannelLayout layout = {.order = AV_CHANNEL_ORDER_UNSPEC, .nb_channels = channels};
    SwrContext *converter = NULL;
    swr_alloc_set_opts2(&converter, &layout, to, to_rate, &layout, from, from_rate, 0, NULL);
    av_opt_set_int(libav_allocated(converter), "filter_size", FILTER_TAPS, 0);
    int status = swr_init(converter);
    if (status < 0)
        g_error("cannot convert samples: %s", libav_cause(status));
    return converter;
}

Resampler *resampler_new(int channels, int from_rate, int to_rate)
{
    Resampler *resampler = g_new(Resampler, 1);
    *resampler = (Resampler){
        converter_new(channels, AV_SAMPLE_FMT_DBL, from_rate, AV_SAMPLE_FMT_DBL, to_rate),
        g_array_new(FALSE, TRUE, (guint)((size_t)channels * sizeof(double))),
        from_rate,
        to_rate,
        0,
        0};
    return resampler;
}

void resampler_free(Resampler *resampler)
{
    swr_free(&resampler->converter);
    g_array_unref(resampler->out);
    g_free(resampler);
}

const double *resampler_run(Resampler *resampler, const double *frames, size_t *count)
{
    int offered = frames ? (int)*count : 0;
    resampler->taken += offered;
    gint64 due =
        av_rescale_rnd(resampler->taken, resampler->to_rate, resampler->from_rate, AV_ROUND_UP);
    int room = (int)(due - resampler->given);
    /* Emptied first, so that what the filter leaves short at the end is silence. */
    g_array_set_size(g_array_set_size(resampler->out, 0), (guint)room + 1);

    uint8_t *out = (uint8_t *)resampler->out->data;
    const uint8_t *in = (const uint8_t *)frames;
    int made = swr_convert(resampler->converter, &out, room, frames ? &in : NULL, offered);
    *count = (size_t)(frames ? MAX(made, 0) : room);
    resampler->given += (gint64)*count;
    return (const double *)resampler->out->data;
}
