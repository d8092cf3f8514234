/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "decoder.h"

#include "failure.h"
#include "pipeline.h"

#include <gst/pbutils/pbutils.h>

#include <errno.h>

/* Containers round their times, and live recordings jitter. GStreamer's audio sinks allow this. */
#define TIME_TOLERANCE (40 * GST_MSECOND)

/* The answers to "autoplug-select", which no header declares. */
enum {
    AUTOPLUG_TRY,
    AUTOPLUG_EXPOSE
};

static gboolean is_kind(const GstCaps *caps, const char *prefix)
{
    return caps && gst_caps_get_size(caps) > 0 &&
           g_str_has_prefix(gst_structure_get_name(gst_caps_get_structure(caps, 0)), prefix);
}

/* Pictures and subtitles come out undecoded, and go nowhere. */
static int select_audio(G_GNUC_UNUSED GstElement *bin, G_GNUC_UNUSED GstPad *pad,
                        G_GNUC_UNUSED GstCaps *caps, GstElementFactory *factory, Decoder *decoder)
{
    if (g_str_equal(GST_OBJECT_NAME(factory), "flacdec"))
        decoder->used_flacdec = TRUE;
    const GstElementFactoryListType others =
        GST_ELEMENT_FACTORY_TYPE_DECODER | GST_ELEMENT_FACTORY_TYPE_PARSER |
        GST_ELEMENT_FACTORY_TYPE_MEDIA_VIDEO | GST_ELEMENT_FACTORY_TYPE_MEDIA_IMAGE |
        GST_ELEMENT_FACTORY_TYPE_MEDIA_SUBTITLE;
    return gst_element_factory_list_is_type(factory, others) ? AUTOPLUG_EXPOSE : AUTOPLUG_TRY;
}

/* An audio codec, or a whole file of a video format, that no plugin here can open. */
static void note_undecodable(G_GNUC_UNUSED GstElement *bin, GstPad *pad, GstCaps *caps,
                             Decoder *decoder)
{
    gboolean whole_file = g_str_equal(GST_OBJECT_NAME(GST_OBJECT_PARENT(pad)), "typefind");
    if (is_kind(caps, "audio/") || (whole_file && is_kind(caps, "video/")))
        gst_caps_replace(&decoder->undecodable, caps); /* Atomic. */
}

/* Called again for each link of a chained Ogg file, after the last link's pad has gone. */
static void link_first_audio(G_GNUC_UNUSED GstElement *bin, GstPad *pad, Decoder *decoder)
{
    g_autoptr(GstCaps) caps = gst_pad_query_caps(pad, NULL);
    g_autoptr(GstPad) sink = gst_element_get_static_pad(decoder->converter, "sink");
    if (is_kind(caps, "audio/x-raw") && !gst_pad_is_linked(sink))
        gst_pad_link_full(pad, sink, GST_PAD_LINK_CHECK_NOTHING);
}

static void abort_without_audio(GstElement *bin, Decoder *decoder)
{
    g_autoptr(GstPad) sink = gst_element_get_static_pad(decoder->converter, "sink");
    if (!gst_pad_is_linked(sink))
        pipeline_abort(
            bin, g_error_new_literal(GST_CORE_ERROR, GST_CORE_ERROR_MISSING_PLUGIN, "no audio"));
}

static GstPadProbeReturn gather_tags(G_GNUC_UNUSED GstPad *pad, GstPadProbeInfo *probe,
                                     gpointer data)
{
    Decoder *decoder = data;
    if (GST_EVENT_TYPE(probe->data) == GST_EVENT_TAG) {
        GstTagList *tags;
        gst_event_parse_tag(probe->data, &tags);
        gst_tag_list_insert(decoder->tags, tags, GST_TAG_MERGE_KEEP);
    }
    return GST_PAD_PROBE_OK;
}

/* Demuxers step over corrupt data in silence, and only a jump in time shows it. */
static GstPadProbeReturn measure_holes(G_GNUC_UNUSED GstPad *pad, GstPadProbeInfo *probe,
                                       gpointer data)
{
    Decoder *decoder = data;
    if (!GST_IS_BUFFER(probe->data)) {
        if (GST_EVENT_TYPE(probe->data) == GST_EVENT_STREAM_START)
            decoder->expected = GST_CLOCK_TIME_NONE;
        return GST_PAD_PROBE_OK;
    }
    const GstBuffer *buffer = probe->data;
    if (!GST_BUFFER_PTS_IS_VALID(buffer) || !GST_BUFFER_DURATION_IS_VALID(buffer)) {
        decoder->expected = GST_CLOCK_TIME_NONE;
        return GST_PAD_PROBE_OK;
    }
    if (GST_CLOCK_TIME_IS_VALID(decoder->expected) &&
        buffer->pts > decoder->expected + TIME_TOLERANCE) {
        if (!decoder->skipped)
            decoder->first_skip = decoder->decoded;
        decoder->skipped += buffer->pts - decoder->expected;
    }
    decoder->decoded += buffer->duration;
    decoder->expected = buffer->pts + buffer->duration;
    return GST_PAD_PROBE_OK;
}

static GstPadProbeReturn stop_after_samples(G_GNUC_UNUSED GstPad *pad, GstPadProbeInfo *probe,
                                            gpointer data)
{
    guint64 *left = data;
    gsize size = MIN(gst_buffer_get_size(probe->data), *left);
    if (size == 0)
        return GST_PAD_PROBE_DROP;
    *left -= size;
    probe->data = gst_buffer_make_writable(probe->data);
    gst_buffer_set_size(probe->data, (gssize)size);
    return GST_PAD_PROBE_OK;
}

/* Debian 12's wavparse stops at 2 GiB or aborts there, and takes what follows the samples of RF64
 * for more samples. So it is told to ignore lengths, and we do the counting. */
static void take_over_wave_length(G_GNUC_UNUSED GstBin *bin, GstElement *element, Decoder *decoder)
{
    if (!g_str_equal(GST_OBJECT_NAME(gst_element_get_factory(element)), "wavparse"))
        return;
    g_object_set(element, "ignore-length", TRUE, NULL);
    g_autoptr(GstPad) pad = gst_element_get_static_pad(element, "src");
    gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_BUFFER, stop_after_samples, &decoder->long_wave_bytes,
                      NULL);
}

/* A queue would do the same, but now and then leaves filesrc waiting for ever on a query. */
static GstPadProbeReturn offer_only_pushing(G_GNUC_UNUSED GstPad *pad, GstPadProbeInfo *probe,
                                            G_GNUC_UNUSED gpointer data)
{
    if (GST_QUERY_TYPE(probe->data) != GST_QUERY_SCHEDULING)
        return GST_PAD_PROBE_OK;
    gst_query_add_scheduling_mode(probe->data, GST_PAD_MODE_PUSH);
    return GST_PAD_PROBE_HANDLED;
}

/* filesrc opens its file twice, which loses what a pipe held. */
static GstElement *add_source(Decoder *decoder, GstElement *pipeline, const char *path,
                              GError **error)
{
    if (g_file_test(path, G_FILE_TEST_IS_REGULAR)) {
        GstElement *source = pipeline_append(pipeline, NULL, "filesrc");
        g_object_set(source, "location", path, NULL);
        return source;
    }
    decoder->pipe = fopen(path, "re");
    if (!decoder->pipe) {
        fail(error, FAILURE_INPUT, "%s", g_strerror(errno));
        return NULL;
    }
    GstElement *source = pipeline_append(pipeline, NULL, "fdsrc");
    g_object_set(source, "fd", fileno(decoder->pipe), NULL);
    return source;
}

GstElement *decoder_add(Decoder *decoder, GstElement *pipeline, const char *path, GError **error)
{
    decoder->tags = gst_tag_list_new_empty();
    decoder->expected = GST_CLOCK_TIME_NONE;
    if (!pipeline_require("decodebin", error) || !pipeline_require("audioconvert", error))
        return NULL;

    GstElement *source = add_source(decoder, pipeline, path, error);
    if (!source)
        return NULL;
    /* Ignoring lengths, wavparse drops the last frames unless it is pushed the file. */
    if (decoder->long_wave_bytes) {
        g_autoptr(GstPad) pad = gst_element_get_static_pad(source, "src");
        gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_QUERY_UPSTREAM, offer_only_pushing, NULL, NULL);
    }
    GstElement *bin = pipeline_append(pipeline, source, "decodebin");
    if (decoder->long_wave_bytes)
        g_signal_connect(bin, "element-added", G_CALLBACK(take_over_wave_length), decoder);
    g_signal_connect(bin, "autoplug-select", G_CALLBACK(select_audio), decoder);
    g_signal_connect(bin, "unknown-type", G_CALLBACK(note_undecodable), decoder);
    g_signal_connect(bin, "pad-added", G_CALLBACK(link_first_audio), decoder);
    g_signal_connect(bin, "no-more-pads", G_CALLBACK(abort_without_audio), decoder);

    decoder->converter = pipeline_append(pipeline, NULL, "audioconvert");
    g_autoptr(GstPad) sink = gst_element_get_static_pad(decoder->converter, "sink");
    gst_pad_add_probe(sink, GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, gather_tags, decoder, NULL);
    gst_pad_add_probe(sink, GST_PAD_PROBE_TYPE_BUFFER | GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM,
                      measure_holes, decoder, NULL);
    return decoder->converter;
}

void decoder_clear(Decoder *decoder)
{
    g_clear_pointer(&decoder->pipe, fclose);
    gst_clear_tag_list(&decoder->tags);
    gst_clear_caps(&decoder->undecodable);
}

gboolean decoder_explain(const Decoder *decoder, const GError *cause, GError **error)
{
    if (decoder->undecodable) {
        gst_pb_utils_init();
        g_autoptr(GstCaps) caps = gst_caps_fixate(gst_caps_copy(decoder->undecodable));
        g_autofree char *codec = gst_pb_utils_get_codec_description(caps);
        return fail(
            error, FAILURE_PLUGIN,
            "no decoder for %s; gstreamer1.0-libav, -plugins-bad or -plugins-ugly may have one",
            codec);
    }
    if (g_error_matches(cause, GST_STREAM_ERROR, GST_STREAM_ERROR_TYPE_NOT_FOUND) ||
        g_error_matches(cause, GST_STREAM_ERROR, GST_STREAM_ERROR_WRONG_TYPE))
        return fail(error, FAILURE_INPUT, "not audio, or of a kind that GStreamer does not know");
    if (g_error_matches(cause, GST_CORE_ERROR, GST_CORE_ERROR_MISSING_PLUGIN))
        return fail(error, FAILURE_INPUT, "holds no audio");
    return fail(error, FAILURE_INPUT, "cannot be decoded: %s", cause->message);
}
