/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "encode.h"

#include "failure.h"
#include "pipeline.h"
#include "tags.h"
#include "wave.h"

/* High enough that the codec adds far less error than the repair leaves. */
#define VORBIS_QUALITY 0.6
#define OPUS_BITS_PER_CHANNEL 96000

#define BEST_RESAMPLING 10

typedef struct Pass {
    Progress *progress;
    const Spool *spool;
    GstElement *source;
} Pass;

gboolean encode_require(const Format *format, GError **error)
{
    return pipeline_require(format->encoder, error) &&
           (!format->muxer || pipeline_require(format->muxer, error)) &&
           pipeline_require("appsrc", error) && pipeline_require("volume", error) &&
           pipeline_require("audioresample", error);
}

static void watch(G_GNUC_UNUSED GstMessage *message, gpointer data)
{
    const Pass *pass = data;
    gint64 position = 0;
    gst_element_query_position(pass->source, GST_FORMAT_TIME, &position);
    progress_update(pass->progress, (double)MAX(position, 0) / GST_SECOND,
                    (double)pass->spool->frames / pass->spool->info.rate);
}

static gboolean run(Pass *pass, GstElement *pipeline, const Destination *destination,
                    GError **error)
{
    g_autoptr(GError) cause = NULL;
    if (pipeline_run(pipeline, watch, pass, &cause))
        return TRUE;
    if (cause->domain != FAILURE)
        return fail(error, FAILURE_OUTPUT, "cannot write %s: %s", destination->name,
                    cause->message);
    g_propagate_error(error, g_steal_pointer(&cause));
    return FALSE;
}

/* A pass of its own, because resampling moves the peak. */
static Spool *resample(Job *job, Spool *spool, const Destination *destination, GError **error)
{
    g_autoptr(Spool) resampled = spool_new(destination, spool->samples, error);
    if (!resampled)
        return NULL;
    Layout layout;
    layout_keep(&layout, &spool->info);

    g_autoptr(GstElement) pipeline = gst_object_ref_sink(gst_pipeline_new(NULL));
    Pass pass = {&job->progress, spool, spool_play(spool, pipeline, &layout)};
    GstElement *last = pipeline_append(pipeline, pass.source, "audioresample");
    g_object_set(last, "quality", BEST_RESAMPLING, NULL);
    last = pipeline_append_filter(
        pipeline, last,
        gst_caps_new_simple("audio/x-raw", "rate", G_TYPE_INT, job->output_rate, NULL));
    spool_record(resampled, pipeline_append(pipeline, last, "fakesink"), "sink");
    progress_start(&job->progress, "Resampling");
    /* audioresample stops a frame or two short. */
    guint64 frames =
        gst_util_uint64_scale_int_ceil(spool->frames, job->output_rate, spool->info.rate);
    if (!run(&pass, pipeline, destination, error) || !spool_resize(resampled, frames, error))
        return NULL;
    return g_steal_pointer(&resampled);
}

static GstElement *append_conversion(const Job *job, const Spool *spool, GstElement *pipeline,
                                     GstElement *last)
{
    last = pipeline_append(pipeline, last, "volume");
    g_object_set(last, "volume", job->fitting_gain, NULL);

    /* Rounding to 16 bits wants dither, but audio that has 16 bits already must stay as it is. */
    gboolean exact = !spool->finer_than_16_bits && job->fitting_gain == 1;
    gboolean dither = job->samples == GST_AUDIO_FORMAT_S16LE && !exact;
    last = pipeline_append(pipeline, last, "audioconvert");
    g_object_set(last, "dithering", dither ? GST_AUDIO_DITHER_TPDF : GST_AUDIO_DITHER_NONE, NULL);
    return pipeline_append_filter(pipeline, last,
                                  gst_caps_new_simple("audio/x-raw", "format", G_TYPE_STRING,
                                                      gst_audio_format_to_string(job->samples),
                                                      NULL));
}

static GstElement *append_encoder(const Job *job, const GstTagList *tags, GstElement *pipeline,
                                  GstElement *last)
{
    FormatId id = job->format->id;
    GstElement *encoder = pipeline_append(pipeline, last, job->format->encoder);
    if (id != FORMAT_WAV)
        gst_tag_setter_merge_tags(GST_TAG_SETTER(encoder), tags, GST_TAG_MERGE_REPLACE);
    if (id == FORMAT_VORBIS)
        g_object_set(encoder, "quality", VORBIS_QUALITY, NULL);
    if (id == FORMAT_OPUS)
        g_object_set(encoder, "bitrate", OPUS_BITS_PER_CHANNEL * job->info.channels, NULL);
    if (id == FORMAT_WAV && wave_needs_rf64(job))
        return pipeline_append_filter(pipeline, encoder, gst_caps_new_empty_simple("audio/x-rf64"));
    return job->format->muxer ? pipeline_append(pipeline, encoder, job->format->muxer) : encoder;
}

static gboolean write_file(Job *job, Spool *spool, const Destination *destination, GError **error)
{
    Layout layout;
    if (!layout_choose(&layout, &spool->info, job->layout_hints, job->format, error))
        return FALSE;
    gboolean unbounded = job->format->id == FORMAT_WAV &&
                         GST_AUDIO_FORMAT_INFO_IS_FLOAT(gst_audio_format_get_info(job->samples));
    job->fitting_gain = unbounded || spool->peak <= 1 ? 1 : 1 / spool->peak;
    g_autoptr(GstTagList) tags =
        tags_for_output(job->tags, job->format->id == FORMAT_FLAC ? layout.wave_mask : 0);

    g_autoptr(GstElement) pipeline = gst_object_ref_sink(gst_pipeline_new(NULL));
    Pass pass = {&job->progress, spool, spool_play(spool, pipeline, &layout)};
    GstElement *last = append_conversion(job, spool, pipeline, pass.source);
    last = append_encoder(job, tags, pipeline, last);
    g_object_set(pipeline_append(pipeline, last, "fdsink"), "fd", destination->fd, "sync", FALSE,
                 NULL);
    progress_start(&job->progress, "Writing");
    if (!run(&pass, pipeline, destination, error))
        return FALSE;
    return job->format->id != FORMAT_WAV ||
           wave_complete(job, tags, layout.wave_mask, destination, error);
}

gboolean encode(Job *job, Spool *restored, const Destination *destination, GError **error)
{
    job->output_rate = format_rate(job->format, job->info.rate);
    if (job->output_rate == job->info.rate)
        return write_file(job, restored, destination, error);
    g_autoptr(Spool) resampled = resample(job, restored, destination, error);
    return resampled && write_file(job, resampled, destination, error);
}
