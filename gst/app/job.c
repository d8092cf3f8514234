/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "job.h"

#include "encode.h"
#include "failure.h"
#include "input.h"
#include "plot.h"
#include "repair.h"

static gboolean choose_format(Job *job, GError **error)
{
    const Format *format = job->format = options_format_for(job->options, job->output);
    GstAudioFormat asked = job->options->samples;
    if (asked && (format->lossy || !format_stores(format, asked)))
        return fail(error, FAILURE_USAGE, "%s cannot be written with --sample-format %s",
                    format->title, sample_format_name(asked));
    job->samples = asked ? asked : format->samples[0];
    return encode_require(format, error);
}

static gboolean check_length(Job *job, guint64 missing, const char *unit, GError **error)
{
    job->truncated |= missing > 0;
    if (!missing || job->options->allow_truncated)
        return TRUE;
    return fail(error, FAILURE_INPUT,
                "truncated: %" G_GUINT64_FORMAT " %s are missing; --allow-truncated takes the rest",
                missing, unit);
}

/* Single precision holds 24 bits. */
static GstAudioFormat working_samples(const Job *job)
{
    gboolean wide =
        job->samples == GST_AUDIO_FORMAT_F64LE || job->samples == GST_AUDIO_FORMAT_S32LE;
    return wide ? GST_AUDIO_FORMAT_F64 : GST_AUDIO_FORMAT_F32;
}

/* Either destination may be NULL. */
static gboolean fill(Job *job, const Promise *promise, Destination *audio, Destination *picture,
                     GError **error)
{
    g_autoptr(Spool) after = spool_new(audio ? audio : picture, working_samples(job), error);
    if (!after)
        return FALSE;
    g_autoptr(Spool) before = picture ? spool_new(picture, working_samples(job), error) : NULL;
    if (picture && !before)
        return FALSE;

    return repair(job, before, after, error) &&
           check_length(job, promise->frames - MIN(promise->frames, job->frames), "frames",
                        error) &&
           (!picture || plot_write(job, before, after, picture, error)) &&
           (!audio || encode(job, after, audio, error));
}

static gboolean run(Job *job, GError **error)
{
    const Options *options = job->options;
    Promise promise;
    if (!input_check(job->input, &promise, error) ||
        !check_length(job, promise.missing_bytes, "bytes", error))
        return FALSE;
    if (job->output && !choose_format(job, error))
        return FALSE;

    g_autoptr(Destination) audio =
        job->output ? destination_open(job->output, options->force, error) : NULL;
    if (job->output && !audio)
        return FALSE;
    g_autoptr(Destination) picture =
        options->plot ? destination_open(options->plot, options->force, error) : NULL;
    if (options->plot && !picture)
        return FALSE;

    return fill(job, &promise, audio, picture, error) &&
           (!audio || destination_commit(audio, error)) &&
           (!picture || destination_commit(picture, error));
}

gboolean job_run(Job *job, GError **error)
{
    progress_init(&job->progress, !job->options->quiet);
    gboolean done = run(job, error);
    progress_clear(&job->progress);
    return done;
}

void job_clear(Job *job)
{
    gst_clear_tag_list(&job->tags);
    findings_clear(&job->findings);
}
