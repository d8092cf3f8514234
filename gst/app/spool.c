/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "spool.h"

#include "failure.h"
#include "pipeline.h"

#include <gst/app/gstappsrc.h>

#include <errno.h>
#include <math.h>
#include <unistd.h>

#define FRAMES_PER_BUFFER 16384

Spool *spool_new(const Destination *destination, GstAudioFormat samples, GError **error)
{
    int fd = destination ? destination_open_scratch(destination, error) : -1;
    if (destination && fd < 0)
        return NULL;
    Spool *spool = g_new0(Spool, 1);
    spool->fd = fd;
    spool->destination_name = destination ? destination->name : NULL;
    spool->samples = samples;
    return spool;
}

void spool_free(Spool *spool)
{
    if (spool->fd >= 0)
        close(spool->fd);
    g_clear_pointer(&spool->converter, gst_audio_converter_free);
    g_free(spool);
}

double spool_sample(const Spool *spool, const void *frames, size_t index)
{
    return spool->samples == GST_AUDIO_FORMAT_F64 ? ((const double *)frames)[index]
                                                  : ((const float *)frames)[index];
}

static gboolean follow_caps(Spool *spool, GstEvent *event, GError **error)
{
    GstCaps *caps;
    GstAudioInfo *next = &spool->arriving;
    gst_event_parse_caps(event, &caps);
    if (!gst_audio_info_from_caps(next, caps))
        return fail(error, FAILURE_INPUT, "the decoder gave an incomplete audio format");
    if (spool->frames && (next->rate != spool->info.rate || next->channels != spool->info.channels))
        return fail(error, FAILURE_INPUT,
                    "changes midway from %d Hz, %d channels to %d Hz, %d channels; split it there",
                    spool->info.rate, spool->info.channels, next->rate, next->channels);

    gst_audio_info_set_format(&spool->info, spool->samples, next->rate, next->channels,
                              next->position);
    g_clear_pointer(&spool->converter, gst_audio_converter_free);
    spool->converter = gst_audio_converter_new(0, next, &spool->info, NULL);
    return spool->converter || fail(error, FAILURE_INPUT, "its channel layout is not valid");
}

static gboolean store(Spool *spool, GstBuffer *buffer, GError **error)
{
    GstMapInfo map;
    if (!spool->converter || !gst_buffer_map(buffer, &map, GST_MAP_READ))
        return TRUE;
    size_t count = map.size / (size_t)spool->arriving.bpf;
    size_t size = count * (size_t)spool->info.bpf;
    gpointer source = map.data;
    g_autofree gpointer frames = g_malloc(size);
    if (count)
        gst_audio_converter_samples(spool->converter, 0, &source, count, &frames, count);
    gst_buffer_unmap(buffer, &map);

    for (size_t i = 0; i < count * (size_t)spool->info.channels; i++) {
        double magnitude = fabs(spool_sample(spool, frames, i));
        if (magnitude > spool->peak && isfinite(magnitude))
            spool->peak = magnitude;
        if (!spool->finer_than_16_bits)
            spool->finer_than_16_bits = magnitude * 32768 != floor(magnitude * 32768);
    }
    spool->frames += count;
    return spool->fd < 0 || write_all(spool->fd, frames, size) ||
           fail_to_write(error, spool->destination_name);
}

static GstPadProbeReturn record(GstPad *pad, GstPadProbeInfo *probe, gpointer spool)
{
    GError *error = NULL;
    if (GST_IS_BUFFER(probe->data))
        store(spool, probe->data, &error);
    else if (GST_EVENT_TYPE(probe->data) == GST_EVENT_CAPS)
        follow_caps(spool, probe->data, &error);
    if (error)
        pipeline_abort(GST_PAD_PARENT(pad), error);
    return GST_PAD_PROBE_OK;
}

void spool_record(Spool *spool, GstElement *element, const char *pad_name)
{
    g_autoptr(GstPad) pad = gst_element_get_static_pad(element, pad_name);
    gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_BUFFER | GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, record,
                      spool, NULL);
}

gboolean spool_resize(Spool *spool, guint64 frames, GError **error)
{
    spool->frames = frames;
    return ftruncate(spool->fd, (off_t)frames * spool->info.bpf) == 0 ||
           fail_to_write(error, spool->destination_name);
}

gboolean spool_read(const Spool *spool, guint64 first, size_t count, void *frames, GError **error)
{
    size_t frame_size = (size_t)spool->info.bpf;
    ssize_t got = pread(spool->fd, frames, count * frame_size, (off_t)(first * frame_size));
    if (got == (ssize_t)(count * frame_size))
        return TRUE;
    return fail(error, FAILURE_OUTPUT, "cannot read back the scratch file beside %s: %s",
                spool->destination_name, g_strerror(got < 0 ? errno : EIO));
}

static GstClockTime time_played(const Spool *spool)
{
    return GST_FRAMES_TO_CLOCK_TIME(spool->played, (guint64)spool->info.rate);
}

static void play_next(GstAppSrc *source, G_GNUC_UNUSED guint wanted, gpointer data)
{
    Spool *spool = data;
    size_t count = MIN(spool->frames - spool->played, FRAMES_PER_BUFFER);
    if (count == 0) {
        gst_app_src_end_of_stream(source);
        return;
    }
    size_t size = count * (size_t)spool->info.bpf;
    g_autofree gpointer frames = g_malloc(size);
    GError *error = NULL;
    if (!spool_read(spool, spool->played, count, frames, &error)) {
        pipeline_abort(GST_ELEMENT(source), error);
        return;
    }
    layout_arrange(spool->layout, &spool->info, frames, size);

    GstBuffer *buffer = gst_buffer_new_wrapped(g_steal_pointer(&frames), size);
    GST_BUFFER_PTS(buffer) = time_played(spool);
    spool->played += count;
    GST_BUFFER_DURATION(buffer) = time_played(spool) - GST_BUFFER_PTS(buffer);
    gst_app_src_push_buffer(source, buffer);
}

GstElement *spool_play(Spool *spool, GstElement *pipeline, const Layout *layout)
{
    spool->played = 0;
    spool->layout = layout;
    g_autoptr(GstCaps) caps = gst_audio_info_to_caps(&spool->info);
    if (spool->info.channels > 1)
        gst_caps_set_simple(caps, "channel-mask", GST_TYPE_BITMASK, layout->label, NULL);

    GstElement *source = pipeline_append(pipeline, NULL, "appsrc");
    g_object_set(source, "caps", caps, "format", GST_FORMAT_TIME, NULL);
    GstAppSrcCallbacks callbacks = {.need_data = play_next};
    gst_app_src_set_callbacks(GST_APP_SRC(source), &callbacks, spool, NULL);
    return source;
}
