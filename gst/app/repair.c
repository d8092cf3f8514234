/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "repair.h"

#include "decoder.h"
#include "failure.h"
#include "pipeline.h"
#include "properties.h"
#include "tags.h"

#include <declipquant/settings.h>

typedef struct Repair {
    Job *job;
    GstElement *pipeline;
    GstElement *element;
    Decoder decoder;
} Repair;

static LayoutHints layout_hints(const Decoder *decoder)
{
    return (LayoutHints){tags_wave_mask(decoder->tags), decoder->used_flacdec};
}

/* Before any time goes into the repair. */
static gboolean check_format(const Job *job, const GstAudioInfo *info, LayoutHints hints,
                             GError **error)
{
    if (info->rate < DQ_MIN_RATE || info->rate > DQ_MAX_RATE)
        return fail(error, FAILURE_INPUT, "its rate of %d Hz is outside %d to %d Hz", info->rate,
                    DQ_MIN_RATE, DQ_MAX_RATE);
    if (info->channels > DQ_MAX_CHANNELS)
        return fail(error, FAILURE_INPUT, "has %d channels, and the most is %d", info->channels,
                    DQ_MAX_CHANNELS);
    if (!job->format)
        return TRUE;
    if (info->rate > job->format->max_rate)
        return fail(error, FAILURE_OUTPUT, "%s holds rates up to %d Hz, not %d; WAV holds any",
                    job->format->title, job->format->max_rate, info->rate);
    Layout layout;
    return layout_choose(&layout, info, hints, job->format, error);
}

static GstPadProbeReturn check_caps(GstPad *pad, GstPadProbeInfo *probe, gpointer data)
{
    Repair *run = data;
    if (GST_EVENT_TYPE(probe->data) != GST_EVENT_CAPS)
        return GST_PAD_PROBE_OK;
    GstCaps *caps;
    GstAudioInfo info;
    GError *error = NULL;
    gst_event_parse_caps(probe->data, &caps);
    if (gst_audio_info_from_caps(&info, caps) &&
        !check_format(run->job, &info, layout_hints(&run->decoder), &error))
        pipeline_abort(GST_PAD_PARENT(pad), error);
    return GST_PAD_PROBE_OK;
}

/* libFLAC 1.4 makes up for lost frames with silence, and flacdec then warns of the surplus. */
static gboolean tells_of_muting(const Repair *run, GstMessage *message)
{
    if (GST_MESSAGE_TYPE(message) != GST_MESSAGE_WARNING || !run->decoder.used_flacdec)
        return FALSE;
    g_autoptr(GError) warning = NULL;
    gst_message_parse_warning(message, &warning, NULL);
    return g_error_matches(warning, GST_STREAM_ERROR, GST_STREAM_ERROR_DECODE);
}

static void watch(GstMessage *message, gpointer data)
{
    Repair *run = data;
    Findings *findings = &run->job->findings;
    if (message && GST_MESSAGE_TYPE(message) == GST_MESSAGE_ELEMENT &&
        GST_MESSAGE_SRC(message) == GST_OBJECT(run->element))
        findings_add_interval(findings, gst_message_get_structure(message));
    run->job->muted |= message && tells_of_muting(run, message);

    gint64 duration = 0;
    if (run->job->progress.enabled)
        gst_element_query_duration(run->pipeline, GST_FORMAT_TIME, &duration);
    progress_update(&run->job->progress, findings->seconds, (double)MAX(duration, 0) / GST_SECOND);
}

static void configure(GstElement *element, const Options *options)
{
    /* A file can be turned down as a whole, which a stream cannot. */
    g_object_set(element, "limiter", FALSE, "post-messages", TRUE, NULL);
    properties_apply(options->properties, element);
    if (options->analyze && !options->plot)
        g_object_set(element, "iterations", 1, NULL);
}

static gboolean play(Repair *run, Spool *before, Spool *after, GError **error)
{
    Job *job = run->job;
    GstElement *converter = decoder_add(&run->decoder, run->pipeline, job->input, error);
    if (!converter)
        return FALSE;
    g_autoptr(GstPad) decoded = gst_element_get_static_pad(converter, "sink");
    gst_pad_add_probe(decoded, GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, check_caps, run, NULL);

    run->element = pipeline_append(run->pipeline, converter, "declipquant");
    configure(run->element, job->options);
    GstElement *filter = pipeline_append_filter(
        run->pipeline, run->element,
        gst_caps_new_simple("audio/x-raw", "format", G_TYPE_STRING,
                            gst_audio_format_to_string(after->samples), NULL));
    pipeline_append(run->pipeline, filter, "fakesink");
    if (before)
        spool_record(before, run->element, "sink");
    spool_record(after, run->element, "src");

    g_autoptr(GError) cause = NULL;
    progress_start(&job->progress, job->options->analyze ? "Analyzing" : "Restoring");
    if (pipeline_run(run->pipeline, watch, run, &cause))
        return after->frames > 0 || fail(error, FAILURE_INPUT, "holds no audio");
    if (cause->domain != FAILURE)
        return decoder_explain(&run->decoder, cause, error);
    g_propagate_error(error, g_steal_pointer(&cause));
    return FALSE;
}

gboolean repair(Job *job, const Promise *promise, Spool *before, Spool *after, GError **error)
{
    g_autoptr(GstElement) pipeline = gst_object_ref_sink(gst_pipeline_new(NULL));
    Repair run = {
        .job = job, .pipeline = pipeline, .decoder.long_wave_bytes = promise->long_wave_bytes};
    gboolean done = play(&run, before, after, error);
    job->info = after->info;
    job->frames = after->frames;
    job->tags = gst_tag_list_ref(run.decoder.tags);
    job->layout_hints = layout_hints(&run.decoder);
    job->skipped = (double)run.decoder.skipped / GST_SECOND;
    job->first_skip = (double)run.decoder.first_skip / GST_SECOND;
    decoder_clear(&run.decoder);
    return done;
}
