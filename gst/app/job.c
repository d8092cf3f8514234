/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "job.h"

#include "base/failure.h"
#include "reporting/labels.h"
#include "reporting/plot.h"

#include <declipquant/preview.h>

#include <fcntl.h>
#include <math.h>
#include <unistd.h>

#define BLOCK_FRAMES 4096

typedef struct Job {
    const JobSetup *setup;
    const Options *options;
    const Task *task;
    int old_draft, new_draft; /* Or -1. */
    Progress *progress;
    Outcome *outcome;

    Reader *reader;
    Plan plan;
    Output *output;
    Destination *plot, *labels;
    Spool *stages[STAGES]; /* For the plot. */
    DqSettings settings;
    GArray *ranges;
    DqPreview *preview;
    DqRestorer *restorer;
    double *block;       /* For the frames that are pulled. */
    double input_energy; /* Measured only where the limiter must keep the loudness. */
} Job;

static gboolean open_reader(const Job *job, Reader *reader, GError **error)
{
    if (!job->task->reads_draft)
        return reader_open(reader, job->task->input, error);
    if (job->old_draft < 0)
        return fail(error, FAILURE_OUTPUT, "%s is not written, since an earlier track failed",
                    job->task->output);
    return reader_open_input(reader, input_new(fcntl(job->old_draft, F_DUPFD_CLOEXEC, 0)), error);
}

static gboolean open_input(Job *job, GError **error)
{
    const Options *options = job->options;
    const Task *task = job->task;
    gboolean to_file = task->output && !g_str_equal(task->output, "-");
    g_autofree char *folder =
        to_file ? g_path_get_dirname(task->output) : g_strdup(g_get_tmp_dir());
    ReaderOptions reading = {.track = MAX(task->track, 1),
                             .allow_truncated = options->allow_truncated,
                             .scratch_folder = folder};
    reading.for_film = task->output && (!task->format || (task->format->traits & HOLDS_FILM));
    job->reader = reader_new(&reading, job->outcome->notes);
    if (!open_reader(job, job->reader, error))
        return FALSE;
    /* The codec of every track is chosen by the container that it came in, and not the draft's. */
    if (task->reads_draft)
        job->reader->container = task->own_format ? task->own_format->extension : "unknown";
    return task->track != ALL_TRACKS || job->reader->tracks == 1 ||
           fail(error, FAILURE_USAGE,
                "has %u sound tracks, and --track all cannot take several through a pipe",
                job->reader->tracks);
}

static gboolean choose_settings(Job *job, GError **error)
{
    const RepairOptions *repair = &job->options->repair;
    const Reader *reader = job->reader;
    const AudioInfo *audio = &reader->audio;
    DqSettings *settings = &job->settings;
    *settings = repair->settings;
    settings->rate = (unsigned)audio->rate;
    settings->channels = (unsigned)audio->channels;
    settings->gain_db = fmax(settings->gain_db + job->setup->common_gain_db, -DQ_MAX_DB);
    settings->limiter = repair->has_limiter && settings->limiter;
    if (!audio_speakers(audio) && !audio->ambisonics)
        settings->link_channels = false; /* They are separate tracks. */
    job->ranges = selection_in_frames(repair->ranges, audio->rate);
    settings->ranges = (const DqRange *)job->ranges->data;
    settings->range_count = job->ranges->len;
    gboolean knows_length = reader->expects_exactly && reader->expected_frames > 0;
    return selection_check(settings, knows_length ? reader->expected_frames : G_MAXUINT64, error);
}

static gboolean keeps_loudness(const Job *job)
{
    return job->plan.limits && (job->plan.format->traits & KEEPS_LOUDNESS);
}

/* Where only a part is repaired, a fitting gain would change the rest too. */
static gboolean limits_by_default(const Plan *plan, const DqSettings *settings)
{
    return (plan->format->traits & KEEPS_LOUDNESS) ||
           (selection_is_partial(settings) && !plan->audio.samples.is_float);
}

static gboolean open_output(Job *job, GError **error)
{
    const Options *options = job->options;
    const Task *task = job->task;
    DqSettings *settings = &job->settings;
    OutputOptions requested = options->requested;
    requested.format = task->format;
    if (!plan_make(&job->plan, &requested, job->reader, error))
        return FALSE;
    if (!options->repair.has_limiter && !options->common_gain)
        settings->limiter = limits_by_default(&job->plan, settings);
    job->plan.limits = settings->limiter;
    job->plan.unlinked_channels =
        settings->link_channels ? ~dq_settings_chosen_channels(settings) : G_MAXUINT64;

    g_autofree char *folder = g_path_get_dirname(task->output);
    if (task->in_folder && g_mkdir_with_parents(folder, 0777) != 0)
        return fail_to_write(error, folder);
    job->output = output_open(&job->plan, job->reader, task->output,
                              options->force || job->setup->is_trial, error);
    return job->output != NULL;
}

static gboolean open_plot(Job *job, GError **error)
{
    job->plot = destination_open(job->task->plot, job->options->force, FALSE, error);
    for (Stage stage = BEFORE; job->plot && stage < STAGES; stage++) {
        job->stages[stage] = spool_new(job->plot->folder, job->plot->name,
                                       job->reader->audio.channels, FALSE, error);
        if (!job->stages[stage])
            return FALSE;
    }
    return job->plot != NULL;
}

static gboolean open_labels(Job *job, GError **error)
{
    job->labels = destination_open(job->task->labels, job->options->force, FALSE, error);
    return job->labels != NULL;
}

/* Reads a file once beforehand, so that each overload is repaired from its start. Whatever goes
 * wrong here goes wrong again in the second reading, which reports it. */
static void preview_input(Job *job)
{
    const DqSettings settings = job->settings;
    if (!dq_preview_helps(&settings) || !task_can_reread(job->task))
        return;
    g_autoptr(GPtrArray) notes = g_ptr_array_new_with_free_func(g_free);
    g_autoptr(Reader) reader = reader_new(&job->reader->options, notes);
    if (!open_reader(job, reader, NULL) || reader->audio.rate != job->reader->audio.rate ||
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
    for (;;) {
        size_t count;
        dq_restorer_pull_double(job->restorer, job->block, BLOCK_FRAMES, &count);
        if (count == 0)
            return TRUE;
        analysis_update(&job->outcome->analysis, job->restorer);
        if ((job->plot && !spool_append(job->stages[AFTER], job->block, count, error)) ||
            (job->output && !output_write(job->output, job->block, count, error)))
            return FALSE;
    }
}

static gboolean push_input(Job *job, const double *frames, size_t count, GError **error)
{
    size_t channels = job->settings.channels;
    if (keeps_loudness(job))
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
    DqSettings settings = job->settings;
    if (!job->options->repair.has_threads)
        settings.threads = job->setup->threads;
    settings.estimate = !job->output && !job->plot;
    /* Where the loudness must stay, the limiter's speed can be chosen only once all is restored, so
     * the output limits alone. But only the restorer's limiter keeps within ranges. */
    if (keeps_loudness(job) && !settings.range_count)
        settings.limiter = false;

    DqError cause;
    if (dq_restorer_create(&job->restorer, &settings, &cause) != DQ_OK)
        return fail(error, FAILURE_OTHER, "%s", cause.message);
    job->block = g_new(double, (size_t)BLOCK_FRAMES * job->settings.channels);
    analysis_init(analysis);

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
    analysis_finish(analysis, job->restorer, settings.channels);
    return selection_check(&settings, reader->frames, error);
}

static LevelGoal level_goal(const Job *job)
{
    gboolean is_difference = job->settings.monitor == DQ_MONITOR_DIFFERENCE;
    double gain_db = job->settings.gain_db;
    double samples = (double)job->reader->frames * job->reader->audio.channels;
    /* A gain upwards is no reason for a harsher limiter. */
    double power = job->input_energy / samples * pow(10, fmin(gain_db, 0) / 10);
    const Analysis *analysis = &job->outcome->analysis;
    gboolean must_limit =
        job->options->repair.has_limiter && job->plan.limits && analysis->totals.peak > 1;
    return (LevelGoal){
        .changed = analysis_damaged(analysis) || gain_db != 0 || is_difference || must_limit,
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

/* Writes every file in full before any gets its name. */
static gboolean write_files(Job *job, GError **error)
{
    Outcome *outcome = job->outcome;
    if ((job->plot && !plot_write(outcome, job->stages, job->plot, error)) ||
        (job->labels && !labels_write(outcome, job->labels, error)) ||
        (job->output &&
         !output_finish(job->output, level_goal(job), job->progress, &outcome->written, error)))
        return FALSE;
    /* What was copied is then not the input. */
    outcome->written.copied &= !job->task->reads_draft;

    if (job->task->writes_draft)
        job->new_draft = output_keep_as_draft(job->output);
    else if (job->output && !job->setup->is_trial && !output_commit(job->output, error))
        return FALSE;
    return (!job->plot || destination_commit(job->plot, error)) &&
           (!job->labels || destination_commit(job->labels, error));
}

static gboolean run(Job *job, GError **error)
{
    Outcome *outcome = job->outcome;
    const Task *task = job->task;
    gboolean is_real = !job->setup->is_trial;
    if (!open_input(job, error) || !choose_settings(job, error) ||
        (task->output && !open_output(job, error)) ||
        (is_real && task->plot && !open_plot(job, error)) ||
        (is_real && task->labels && !open_labels(job, error)))
        return FALSE;
    outcome->settings = job->settings;
    outcome->ranges = g_array_ref(job->ranges);
    preview_input(job);
    if (!restore(job, error))
        return FALSE;

    const Reader *reader = job->reader;
    outcome->audio = reader->audio;
    outcome->frames = reader->frames;
    outcome->track = reader->options.track;
    outcome->tracks = reader->tracks;
    outcome->truncated = reader->truncated;
    outcome->has_unread_tracks = reader->tracks > 1 && job->options->track != ALL_TRACKS;
    outcome->has_repair_options = job->options->repair.has_any;
    outcome->common_gain_db = job->setup->common_gain_db;
    note_start_offset(job);
    return write_files(job, error);
}

void job_run(const JobSetup *setup, const Task *task, int *draft, Progress *progress,
             Outcome *outcome)
{
    Job job = {.setup = setup,
               .options = setup->options,
               .task = task,
               .old_draft = *draft,
               .new_draft = -1,
               .progress = progress,
               .outcome = outcome};
    outcome->notes = g_ptr_array_new_with_free_func(g_free);
    if (!run(&job, &outcome->error) && job.reader->not_audio && task_may_be_skipped(task)) {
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
    g_clear_pointer(&job.labels, destination_free);
    g_clear_pointer(&job.output, output_free);
    g_clear_pointer(&job.ranges, g_array_unref);
    reader_free(job.reader);
    if (job.old_draft >= 0)
        close(job.old_draft);
    *draft = job.new_draft;
}

void job_clear(Outcome *outcome)
{
    g_clear_error(&outcome->error);
    g_clear_pointer(&outcome->notes, g_ptr_array_unref);
    g_clear_pointer(&outcome->ranges, g_array_unref);
    analysis_clear(&outcome->analysis);
}
