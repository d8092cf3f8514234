/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "job.h"

#include "base/failure.h"
#include "reporting/plot.h"

#include <declipquant/preview.h>

#include <math.h>

#define BLOCK_FRAMES 4096

typedef struct Job {
    const Options *options;
    const Task *task;
    Progress *progress;
    Outcome *outcome;

    Reader *reader;
    Plan plan;
    Output *output;
    Destination *plot;
    Spool *stages[STAGES]; /* For the plot. */
    DqSettings settings;
    DqPreview *preview;
    DqRestorer *restorer;
    double *block;          /* For the frames that are pulled. */
    gboolean output_limits; /* The output runs the limiter, and the restorer does not. */
    double input_energy;    /* Measured only then. */
} Job;

static gboolean open_input(Job *job, GError **error)
{
    const Options *options = job->options;
    const Task *task = job->task;
    gboolean to_file = task->output && !g_str_equal(task->output, "-");
    g_autofree char *folder =
        to_file ? g_path_get_dirname(task->output) : g_strdup(g_get_tmp_dir());
    ReaderOptions reading = {.track = (guint)options->track,
                             .allow_truncated = options->allow_truncated,
                             .scratch_folder = folder};
    reading.for_film = task->output && (!task->format || (task->format->traits & HOLDS_FILM));
    job->reader = reader_new(&reading, job->outcome->notes);
    return reader_open(job->reader, task->input, error);
}

static gboolean open_output(Job *job, GError **error)
{
    const Task *task = job->task;
    OutputOptions requested = job->options->requested;
    requested.format = task->format;
    if (!plan_make(&job->plan, &requested, job->reader, error))
        return FALSE;
    g_autofree char *folder = g_path_get_dirname(task->output);
    if (task->in_folder && g_mkdir_with_parents(folder, 0777) != 0)
        return fail_to_write(error, folder);
    job->output = output_open(&job->plan, job->reader, task->output, job->options->force, error);
    return job->output != NULL;
}

static gboolean open_plot(Job *job, GError **error)
{
    job->plot = destination_open(job->options->plot, job->options->force, FALSE, error);
    for (Stage stage = BEFORE; job->plot && stage < STAGES; stage++) {
        job->stages[stage] = spool_new(job->plot->folder, job->plot->name,
                                       job->reader->audio.channels, FALSE, error);
        if (!job->stages[stage])
            return FALSE;
    }
    return job->plot != NULL;
}

static void choose_settings(Job *job, guint threads)
{
    const Options *options = job->options;
    DqSettings *settings = &job->settings;
    *settings = options->repair.settings;
    settings->rate = (unsigned)job->reader->audio.rate;
    settings->channels = (unsigned)job->reader->audio.channels;
    if (!options->repair.has_threads)
        settings->threads = threads;
    if (options->analyze && !options->plot)
        settings->iterations = 1;

    /* Where the loudness must stay, the limiter's speed can be chosen only once all is restored. */
    gboolean keeps_loudness = job->output && (job->plan.format->traits & KEEPS_LOUDNESS);
    gboolean limiter = options->repair.has_limiter ? settings->limiter : keeps_loudness;
    settings->limiter = limiter && !keeps_loudness;
    job->output_limits = limiter && keeps_loudness;
    job->outcome->had_limiter = limiter;
    job->outcome->has_repair_options = options->repair.has_any;
}

/* Reads a file once beforehand, so that each overload is repaired from its start. Whatever goes
 * wrong here goes wrong again in the second reading, which reports it. */
static void preview_input(Job *job)
{
    const char *path = job->task->input;
    const DqSettings settings = job->settings;
    if (!settings.declip || settings.clip_level > 0 || g_str_equal(path, "-") ||
        !g_file_test(path, G_FILE_TEST_IS_REGULAR))
        return;
    g_autoptr(GPtrArray) notes = g_ptr_array_new_with_free_func(g_free);
    g_autoptr(Reader) reader = reader_new(&job->reader->options, notes);
    if (!reader_open(reader, path, NULL) || reader->audio.rate != job->reader->audio.rate ||
        reader->audio.channels != job->reader->audio.channels ||
        dq_preview_create(&job->preview, &settings, NULL) != DQ_OK)
        return;

    progress_start(job->progress, "Previewing");
    const double *frames;
    size_t count;
    while (reader_read(reader, &frames, &count, NULL) && count > 0) {
        dq_preview_push_double(job->preview, frames, count);
        progress_update(job->progress, (double)reader->frames / settings.rate,
                        (double)reader->expected_frames / settings.rate);
    }
    dq_preview_finish(job->preview);
    job->settings.preview = job->preview;
}

/* Passes on all the frames that the restorer has ready. */
static gboolean pull_restored(Job *job, GError **error)
{
    Analysis *analysis = &job->outcome->analysis;
    for (;;) {
        size_t count, room = MIN(BLOCK_FRAMES, analysis_room(analysis));
        dq_restorer_pull_double(job->restorer, job->block, room, &count);
        if (count == 0)
            return TRUE;
        analysis_update(analysis, job->restorer);
        if ((job->plot && !spool_append(job->stages[AFTER], job->block, count, error)) ||
            (job->output && !output_write(job->output, job->block, count, error)))
            return FALSE;
    }
}

static gboolean push_input(Job *job, const double *frames, size_t count, GError **error)
{
    size_t channels = job->settings.channels;
    if (job->output_limits)
        job->input_energy += sum_of_squares(frames, count * channels);
    if (job->plot && !spool_append(job->stages[BEFORE], frames, count, error))
        return FALSE;
    for (size_t done = 0; done < count;) {
        done += dq_restorer_push_double(job->restorer, frames + done * channels, count - done);
        if (!pull_restored(job, error))
            return FALSE;
    }
    return TRUE;
}

static gboolean restore(Job *job, GError **error)
{
    Reader *reader = job->reader;
    Analysis *analysis = &job->outcome->analysis;
    DqError cause;
    if (dq_restorer_create(&job->restorer, &job->settings, &cause) != DQ_OK)
        return fail(error, FAILURE_OTHER, "%s", cause.message);
    job->block = g_new(double, (size_t)BLOCK_FRAMES * job->settings.channels);
    analysis_init(analysis, &job->settings, job->plot != NULL);

    progress_start(job->progress, job->options->analyze ? "Analyzing" : "Restoring");
    for (size_t count = 1; count > 0;) {
        const double *frames;
        if (!reader_read(reader, &frames, &count, error) || !push_input(job, frames, count, error))
            return FALSE;
        progress_update(job->progress, (double)analysis->totals.frames / reader->audio.rate,
                        (double)reader->expected_frames / reader->audio.rate);
    }
    dq_restorer_drain(job->restorer);
    if (!pull_restored(job, error))
        return FALSE;
    analysis_end_period(analysis);
    return TRUE;
}

static LevelGoal level_goal(const Job *job)
{
    gboolean is_difference = job->settings.monitor == DQ_MONITOR_DIFFERENCE;
    double gain_db = job->settings.gain_db;
    double samples = (double)job->reader->frames * job->reader->audio.channels;
    /* A gain upwards is no reason for a harsher limiter. */
    double power = job->input_energy / samples * pow(10, fmin(gain_db, 0) / 10);
    return (LevelGoal){
        .changed = analysis_damaged(&job->outcome->analysis) || gain_db != 0 || is_difference,
        .limits = job->output_limits,
        .power = is_difference ? 0 : power,
    };
}

static void note_start_offset(const Job *job)
{
    const gint64 noticeable = 20000;
    gint64 microseconds = job->reader->start_offset;
    if (job->output && !job->plan.is_film && microseconds >= noticeable)
        g_ptr_array_add(job->outcome->notes,
                        g_strdup_printf("in the film this sound starts at %.3f s; writing a film "
                                        "keeps it there",
                                        (double)microseconds / G_USEC_PER_SEC));
}

static gboolean run(Job *job, guint threads, GError **error)
{
    Outcome *outcome = job->outcome;
    if (!open_input(job, error) || (job->task->output && !open_output(job, error)) ||
        (job->options->plot && !open_plot(job, error)))
        return FALSE;
    choose_settings(job, threads);
    preview_input(job);
    if (!restore(job, error))
        return FALSE;

    const Reader *reader = job->reader;
    outcome->audio = reader->audio;
    outcome->frames = reader->frames;
    outcome->track = reader->options.track;
    outcome->tracks = reader->tracks;
    outcome->truncated = reader->truncated;
    note_start_offset(job);
    return (!job->plot ||
            plot_write(outcome, job->stages, job->settings.gain_db, job->plot, error)) &&
           (!job->output ||
            output_finish(job->output, level_goal(job), job->progress, &outcome->written, error)) &&
           (!job->plot || destination_commit(job->plot, error));
}

void job_run(const Options *options, const Task *task, guint threads, Progress *progress,
             Outcome *outcome)
{
    Job job = {.options = options, .task = task, .progress = progress, .outcome = outcome};
    outcome->notes = g_ptr_array_new_with_free_func(g_free);
    if (!run(&job, threads, &outcome->error) && job.reader->not_audio &&
        task_may_be_skipped(task)) {
        g_clear_error(&outcome->error);
        outcome->skip = SKIP_NOT_AUDIO;
    }
    progress_clear(progress);

    g_free(job.block);
    dq_restorer_destroy(job.restorer);
    dq_preview_destroy(job.preview);
    for (Stage stage = BEFORE; stage < STAGES; stage++)
        g_clear_pointer(&job.stages[stage], spool_free);
    g_clear_pointer(&job.plot, destination_free);
    g_clear_pointer(&job.output, output_free);
    reader_free(job.reader);
}

void job_clear(Outcome *outcome)
{
    g_clear_error(&outcome->error);
    g_clear_pointer(&outcome->notes, g_ptr_array_unref);
    analysis_clear(&outcome->analysis);
}

gboolean job_finds_audio(const Task *task)
{
    ReaderOptions reading = {.track = 1, .scratch_folder = g_get_tmp_dir()};
    g_autoptr(GPtrArray) notes = g_ptr_array_new_with_free_func(g_free);
    g_autoptr(Reader) reader = reader_new(&reading, notes);
    return reader_open(reader, task->input, NULL) || !reader->not_audio;
}
