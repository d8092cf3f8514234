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

/* Notes that audio is missing, which is a failure unless the options allow it. */
G_GNUC_PRINTF(3, 4)
static gboolean tolerate_loss(Job *job, GError **error, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *loss = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    job->truncated = TRUE;
    return job->options->allow_truncated ||
           fail(error, FAILURE_INPUT, "%s; --allow-truncated takes the rest", loss);
}

static gboolean check_size(Job *job, const Promise *promise, GError **error)
{
    return !promise->missing_bytes ||
           tolerate_loss(job, error, "truncated: %" G_GUINT64_FORMAT " bytes are missing",
                         promise->missing_bytes);
}

static gboolean check_decoded(Job *job, const Promise *promise, GError **error)
{
    if (job->skipped > 0) {
        g_autofree char *place = format_clock(job->first_skip);
        return tolerate_loss(job, error,
                             "corrupt or interrupted at %s: %.2f s of audio are missing", place,
                             job->skipped);
    }
    if (job->muted)
        return tolerate_loss(job, error, "corrupt: some of its audio cannot be decoded");
    return job->frames >= promise->frames ||
           tolerate_loss(job, error,
                         "truncated or corrupt: %" G_GUINT64_FORMAT " frames are missing",
                         promise->frames - job->frames);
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

    return repair(job, promise, before, after, error) && check_decoded(job, promise, error) &&
           (!picture || plot_write(job, before, after, picture, error)) &&
           (!audio || encode(job, after, audio, error));
}

static gboolean run(Job *job, GError **error)
{
    const Options *options = job->options;
    Promise promise;
    if (!input_check(job->input, &promise, error) || !check_size(job, &promise, error))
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
