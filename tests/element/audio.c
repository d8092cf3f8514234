/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "audio.h"

#include <glib/gstdio.h>
#include <gst/app/gstappsrc.h>
#include <math.h>

Audio *audio_silence(int rate, int channels, gsize frames)
{
    Audio *audio = g_new(Audio, 1);

    *audio = (Audio){rate, channels, frames, g_new0(double, 1 + (frames * channels))};
    return audio;
}

Audio *audio_chord(int rate, int channels, gsize frames, double peak)
{
    static const double hertz[] = {113.1, 171.7, 283.9, 419.3};
    static const double weights[] = {0.45, 0.3, 0.15, 0.1};
    Audio *audio = audio_silence(rate, channels, frames);

    for (gsize i = 0; i < audio_count(audio); i++) {
        gsize frame = i / channels, channel = i % channels;
        double turns = 2 * G_PI * (double)frame / rate, sum = 0;

        for (size_t k = 0; k < G_N_ELEMENTS(hertz); k++)
            sum += weights[k] * sin(hertz[k] * turns + (double)((k + 1) * (channel + 1)));
        audio->samples[i] = (float)(peak * sum * (0.9 + 0.1 * sin(1.3 * turns)));
    }
    return audio;
}

Audio *audio_clipped(int rate, int channels, gsize frames, double rail)
{
    Audio *audio = audio_chord(rate, channels, frames, 2 * rail);

    /* A stated clip level has a small tolerance, so no sample is left just short of the rail. */
    for (gsize i = 0; i < audio_count(audio); i++)
        if (fabs(audio->samples[i]) > 0.999 * rail)
            audio->samples[i] = copysign(rail, audio->samples[i]);
    return audio;
}

Audio *audio_quantize(Audio *audio, int bits)
{
    double steps = ldexp(1, bits - 1);

    for (gsize i = 0; i < audio_count(audio); i++)
        audio->samples[i] = fmin(round(audio->samples[i] * steps), steps - 1) / steps;
    return audio;
}

void audio_free(Audio *audio)
{
    g_free(audio->samples);
    g_free(audio);
}

gsize audio_count(const Audio *audio)
{
    return audio->frames * audio->channels;
}

/* Unlike fmax(), lets a NaN through, so that no bound holds for it. */
static double larger(double so_far, double next)
{
    return isnan(so_far) || so_far > next ? so_far : next;
}

double audio_peak(const Audio *audio)
{
    double peak = 0;

    for (gsize i = 0; i < audio_count(audio); i++)
        peak = larger(peak, fabs(audio->samples[i]));
    return peak;
}

double audio_largest_difference(const Audio *one, const Audio *other)
{
    double largest = 0;

    g_assert_cmpuint(audio_count(one), ==, audio_count(other));
    for (gsize i = 0; i < audio_count(one); i++)
        largest = larger(largest, fabs(one->samples[i] - other->samples[i]));
    return largest;
}

double audio_sdr(const Audio *clean, const Audio *other)
{
    double signal = 0, error = 0;

    g_assert_cmpuint(audio_count(clean), ==, audio_count(other));
    for (gsize i = 0; i < audio_count(clean); i++) {
        signal += pow(clean->samples[i], 2);
        error += pow(clean->samples[i] - other->samples[i], 2);
    }
    return 10 * log10(signal / error);
}

static GstAudioInfo info_of(const Audio *audio, GstAudioFormat format)
{
    GstAudioInfo info;

    gst_audio_info_set_format(&info, format, audio->rate, audio->channels, NULL);
    return info;
}

GstCaps *audio_caps(const Audio *audio, GstAudioFormat format)
{
    GstAudioInfo info = info_of(audio, format);

    return gst_audio_info_to_caps(&info);
}

/* Integers go through GStreamer's converter, which shares no arithmetic with the element. Floats do
 * not, because it flushes denormals. */
static void convert(const Audio *audio, GstAudioFormat from, void *input, GstAudioFormat to,
                    void *output, gsize frames)
{
    GstAudioInfo input_info = info_of(audio, from), output_info = info_of(audio, to);
    gsize count = frames * audio->channels;

    if (from == GST_AUDIO_FORMAT_F32) {
        for (gsize i = 0; i < count; i++)
            ((double *)output)[i] = ((float *)input)[i];
    } else if (to == GST_AUDIO_FORMAT_F32) {
        for (gsize i = 0; i < count; i++)
            ((float *)output)[i] = (float)((double *)input)[i];
    } else if (frames > 0) {
        GstAudioConverter *converter = gst_audio_converter_new(0, &input_info, &output_info, NULL);
        g_assert_true(gst_audio_converter_samples(converter, 0, &input, frames, &output, frames));
        gst_audio_converter_free(converter);
    }
}

GstBuffer *audio_buffer(const Audio *audio, GstAudioFormat format, gsize first, gsize frames)
{
    gsize size = frames * info_of(audio, format).bpf;
    void *data = g_malloc(size + 1);

    g_assert_cmpuint(first + frames, <=, audio->frames);
    convert(audio, GST_AUDIO_FORMAT_F64, audio->samples + first * audio->channels, format, data,
            frames);

    GstBuffer *buffer = gst_buffer_new_wrapped_full(0, data, size + 1, 0, size, data, g_free);
    GST_BUFFER_PTS(buffer) = gst_util_uint64_scale_int(first, GST_SECOND, audio->rate);
    GST_BUFFER_DURATION(buffer) =
        gst_util_uint64_scale_int(first + frames, GST_SECOND, audio->rate) - GST_BUFFER_PTS(buffer);
    GST_BUFFER_OFFSET(buffer) = first;
    GST_BUFFER_OFFSET_END(buffer) = first + frames;
    return buffer;
}

void audio_append(Audio *audio, GstAudioFormat format, GstBuffer *buffer)
{
    GstMapInfo map;
    gsize before = audio_count(audio);

    g_assert_true(gst_buffer_map(buffer, &map, GST_MAP_READ));
    gsize frames = map.size / info_of(audio, format).bpf;
    audio->frames += frames;
    if (g_bit_storage(audio_count(audio)) > g_bit_storage(before) || before == 0)
        audio->samples = g_renew(double, audio->samples, 1UL << g_bit_storage(audio_count(audio)));
    convert(audio, format, map.data, GST_AUDIO_FORMAT_F64, audio->samples + before, frames);
    gst_buffer_unmap(buffer, &map);
}

char *audio_save(const Audio *audio)
{
    char *path = NULL;

    g_assert_true(g_close(g_file_open_tmp("declipquant-XXXXXX.wav", &path, NULL), NULL));

    GstElement *pipeline =
        gst_parse_launch("appsrc name=source format=time ! wavenc ! filesink name=sink", NULL);
    g_autoptr(GstElement) source = gst_bin_get_by_name(GST_BIN(pipeline), "source");
    g_autoptr(GstElement) sink = gst_bin_get_by_name(GST_BIN(pipeline), "sink");
    g_autoptr(GstCaps) caps = audio_caps(audio, GST_AUDIO_FORMAT_S16);

    g_object_set(source, "caps", caps, NULL);
    g_object_set(sink, "location", path, NULL);
    gst_element_set_state(pipeline, GST_STATE_PLAYING);
    gst_app_src_push_buffer(GST_APP_SRC(source),
                            audio_buffer(audio, GST_AUDIO_FORMAT_S16, 0, audio->frames));
    gst_app_src_end_of_stream(GST_APP_SRC(source));

    g_autoptr(GstMessage) end = gst_bus_timed_pop_filtered(
        GST_ELEMENT_BUS(pipeline), GST_CLOCK_TIME_NONE, GST_MESSAGE_EOS | GST_MESSAGE_ERROR);
    g_assert_cmpint(GST_MESSAGE_TYPE(end), ==, GST_MESSAGE_EOS);
    gst_element_set_state(pipeline, GST_STATE_NULL);
    gst_object_unref(pipeline);
    return path;
}
