/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "batch.h"

#include "base/failure.h"
#include "job.h"
#include "reporting/report.h"
#include "reporting/tally.h"

#include <math.h>
#include <sys/stat.h>
#include <unistd.h>

typedef struct Slot {
    const Task *task;
    const struct Slot *same_output; /* The last earlier one whose output may be the same file. */
    int draft;                      /* As job_run() leaves it. */
    Progress progress;
    Outcome outcome;
    gboolean done;
} Slot;

typedef struct Batch {
    JobSetup setup;
    Slot *slots;
    guint count;
    gint started; /* Slots that a worker has taken. Atomic. */
    GMutex lock;  /* Of `protected_files`, and of each slot's `done`. */
    GCond changed;
    GHashTable *protected_files; /* Those that not even --force may overwrite, and why. */
} Batch;

static void protect(Batch *batch, const char *path, int standard_fd, const char *reason)
{
    char *key = file_identity(path, standard_fd);
    if (key)
        g_hash_table_insert(batch->protected_files, key, (gpointer)reason);
}

static gboolean may_write(Batch *batch, const char *path, GError **error)
{
    g_autofree char *key = file_identity(path, STDOUT_FILENO);
    const char *reason = key ? g_hash_table_lookup(batch->protected_files, key) : NULL;
    return !reason || fail(error, FAILURE_OUTPUT, "will not write %s: %s", path, reason);
}

static gboolean may_be_one_file(const char *path, const char *other)
{
    g_autofree char *whole = path ? g_canonicalize_filename(path, NULL) : NULL;
    g_autofree char *other_whole = other ? g_canonicalize_filename(other, NULL) : NULL;
    g_autofree char *key = file_identity(path, -1), *other_key = file_identity(other, -1);
    return (path && g_strcmp0(whole, other_whole) == 0) || (key && g_strcmp0(key, other_key) == 0);
}

static gboolean may_write_all(Batch *batch, const Task *task, GError **error)
{
    if (may_be_one_file(task->labels, task->output) || may_be_one_file(task->labels, task->plot))
        return fail(error, FAILURE_USAGE, "--labels needs a file of its own, not %s", task->labels);
    return may_write(batch, task->output, error) && may_write(batch, task->plot, error) &&
           may_write(batch, task->labels, error);
}

/* An output appears only when it is whole, so one that is there is finished. */
static gboolean is_finished(const Options *options, const Task *task)
{
    struct stat input, output;
    return (options->output_dir || options->resume) && !options->force && task->output &&
           stat(task->input, &input) == 0 && stat(task->output, &output) == 0 &&
           S_ISREG(output.st_mode) && output.st_size > 0 &&
           (output.st_mtime >= input.st_mtime || input.st_mtime > time(NULL));
}

/* A stray file may have the stem of a recording, and so the same output. Only opening it tells. */
static gboolean is_not_audio(const Task *task)
{
    return task_may_be_skipped(task) && !task_finds_audio(task);
}

static void run_slot(Batch *batch, Slot *slot)
{
    const Options *options = batch->setup.options;
    const Task *task = slot->task;
    Outcome *outcome = &slot->outcome;
    *outcome = (Outcome){.input = task->input,
                         .output = task->output,
                         .plot = task->plot,
                         .labels = task->labels,
                         .is_draft = task->writes_draft};

    g_mutex_lock(&batch->lock);
    while (slot->same_output && !slot->same_output->done)
        g_cond_wait(&batch->changed, &batch->lock);
    gboolean allowed = may_write_all(batch, task, &outcome->error);
    g_mutex_unlock(&batch->lock);

    slot->draft = task->reads_draft ? slot[-1].draft : -1;
    gboolean finished = !batch->setup.is_trial && is_finished(options, task);
    if (batch->setup.is_trial && !task_can_reread(task)) {
        outcome->skip = SKIP_DONE;
    } else if (task->folder_error) {
        fail(&outcome->error, FAILURE_INPUT, "%s", g_strerror(task->folder_error));
    } else if (task->is_special || ((!allowed || finished) && is_not_audio(task))) {
        g_clear_error(&outcome->error);
        outcome->skip = SKIP_NOT_AUDIO;
    } else if (allowed && finished) {
        if (task->in_folder || options->resume)
            outcome->skip = SKIP_DONE;
        else
            fail(&outcome->error, FAILURE_OUTPUT,
                 "%s exists; --resume skips it, and --force overwrites it", task->output);
    } else if (allowed) {
        job_run(&batch->setup, task, &slot->draft, &slot->progress, outcome);
    }

    if (slot->draft >= 0 && (outcome->error || outcome->skip)) {
        close(slot->draft);
        slot->draft = -1;
    }

    g_mutex_lock(&batch->lock);
    if (!outcome->error && outcome->skip != SKIP_NOT_AUDIO && !task->writes_draft)
        protect(batch, task->output, STDOUT_FILENO, "an earlier input has just been written there");
    slot->done = TRUE;
    g_cond_broadcast(&batch->changed);
    g_mutex_unlock(&batch->lock);
}

static gpointer work(gpointer data)
{
    Batch *batch = data;
    for (guint i; (i = (guint)g_atomic_int_add(&batch->started, 1)) < batch->count;)
        run_slot(batch, &batch->slots[i]);
    return NULL;
}

static gboolean have_one_name(const char *path, const char *other)
{
    g_autofree char *name = g_path_get_basename(path), *other_name = g_path_get_basename(other);
    return g_str_equal(name, other_name);
}

/* A task whose output is taken keeps its input's extension too: take.mp3.wav. */
static void claim_output(GHashTable *owners, Task *task)
{
    const Task *owner = g_hash_table_lookup(owners, task->output);
    if (!owner || owner->is_special || is_not_audio(owner)) {
        g_hash_table_replace(owners, task->output, task);
    } else if (!have_one_name(task->input, owner->input)) {
        g_autofree char *shared = task->output, *folder = g_path_get_dirname(shared);
        g_autofree char *name = g_path_get_basename(task->input);
        task->output = g_strdup_printf("%s/%s.%s", folder, name, path_extension(shared));
    }
}

/* Of take.wav and take.mp3, the one that has the output's name already claims it first. */
static void separate_outputs(GArray *tasks)
{
    g_autoptr(GHashTable) owners = g_hash_table_new(g_str_hash, g_str_equal);
    for (int round = 0; round < 2; round++) {
        for (guint i = 0; i < tasks->len; i++) {
            Task *task = &g_array_index(tasks, Task, i);
            if (task->output && have_one_name(task->input, task->output) == (round == 0))
                claim_output(owners, task);
        }
    }
}

static Slot *make_slots(const GArray *tasks)
{
    Slot *slots = g_new0(Slot, tasks->len);
    g_autoptr(GHashTable) by_output = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    for (guint i = 0; i < tasks->len; i++) {
        slots[i].task = &g_array_index(tasks, Task, i);
        if (!slots[i].task->output)
            continue;
        /* Memory cards and Macs do not tell the cases apart. */
        g_autofree char *valid = g_utf8_make_valid(slots[i].task->output, -1);
        char *key = g_utf8_casefold(valid, -1);
        slots[i].same_output = g_hash_table_lookup(by_output, key);
        g_hash_table_insert(by_output, key, &slots[i]);
    }
    return slots;
}

static FILE *report_stream(const Options *options)
{
    gboolean is_taken =
        g_strcmp0(options->output, "-") == 0 || g_strcmp0(options->labels, "-") == 0;
    return is_taken ? stderr : stdout;
}

static void report(const Options *options, const Outcome *outcome)
{
    FILE *out = report_stream(options);
    if (outcome->error)
        print_failure(outcome->input, outcome->error);
    if (options->json)
        report_json(out, outcome);
    else if (!outcome->error && !options->quiet)
        report_text(out, outcome);
    fflush(out);
}

/* Only the next input to be reported shows a progress bar, so bars and reports never mix.
 * Without workers, each is run when its report is due. */
static void report_in_order(Batch *batch, gboolean has_workers, Tally *tally)
{
    const Options *options = batch->setup.options;
    for (Slot *slot = batch->slots; slot < batch->slots + batch->count; slot++) {
        if (!options->quiet)
            progress_show(&slot->progress);
        if (!has_workers)
            run_slot(batch, slot);
        g_mutex_lock(&batch->lock);
        while (!slot->done)
            g_cond_wait(&batch->changed, &batch->lock);
        g_mutex_unlock(&batch->lock);

        if (!batch->setup.is_trial)
            report(options, &slot->outcome);
        tally_add(tally, &slot->outcome);
        job_clear(&slot->outcome);
    }
}

static void run_tasks(JobSetup setup, const GArray *tasks, Tally *tally)
{
    const Options *options = setup.options;
    g_autofree Slot *slots = make_slots(tasks);
    g_autoptr(GHashTable) protected_files =
        g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    guint processors = dq_processor_count();
    guint jobs = MIN(options->jobs ? (guint)options->jobs : processors, MAX(tasks->len, 1));
    setup.threads = jobs > 1 ? CLAMP(processors / jobs, 1, DQ_MAX_THREADS) : 0;
    Batch batch = {
        .setup = setup, .slots = slots, .count = tasks->len, .protected_files = protected_files};
    g_mutex_init(&batch.lock);
    g_cond_init(&batch.changed);

    for (guint i = 0; i < tasks->len; i++)
        protect(&batch, slots[i].task->input, STDIN_FILENO, "it is the same file as an input");
    g_autoptr(GPtrArray) workers = g_ptr_array_new();
    for (GThread *worker;
         jobs > 1 && workers->len < jobs && (worker = g_thread_try_new("job", work, &batch, NULL));)
        g_ptr_array_add(workers, worker);
    report_in_order(&batch, workers->len > 0, tally);
    for (guint i = 0; i < workers->len; i++)
        g_thread_join(workers->pdata[i]);

    g_cond_clear(&batch.changed);
    g_mutex_clear(&batch.lock);
}

/* Tries every file, also those that are done already, so that a batch that is resumed keeps its
 * gain. It is rounded down to a hundredth of a decibel. */
static double find_common_gain_db(const Options *options, const GArray *tasks)
{
    g_auto(Tally) trial = {0};
    run_tasks((JobSetup){.options = options, .is_trial = TRUE}, tasks, &trial);
    return floor(100 * trial.fitting_gain_db) / 100;
}

static gboolean has_folder(const GArray *tasks)
{
    gboolean found = tasks->len == 0;
    for (guint i = 0; i < tasks->len; i++)
        found |= g_array_index(tasks, Task, i).in_folder;
    return found;
}

int batch_run(const Options *options)
{
    g_autoptr(GArray) tasks = tasks_list(options);
    separate_outputs(tasks);
    if (options->track == ALL_TRACKS)
        tasks_split_tracks(tasks);

    g_auto(Tally) tally = {0};
    double gain_db = options->common_gain ? find_common_gain_db(options, tasks) : 0;
    run_tasks((JobSetup){.options = options, .common_gain_db = gain_db}, tasks, &tally);
    if (!options->json && !options->quiet) {
        tally_print_worst(report_stream(options), &tally);
        if (has_folder(tasks) || options->resume)
            tally_print_totals(report_stream(options), &tally, options->analyze);
    }
    return tally.status;
}
