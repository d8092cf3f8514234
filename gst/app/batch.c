/* SPDX-License-Identifier: GPL-2.0-or-later */
#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier): for sched_getaffinity */

#include "batch.h"

#include "base/failure.h"
#include "job.h"
#include "reporting/report.h"

#include <sched.h>
#include <sys/stat.h>
#include <unistd.h>

typedef struct Slot {
    const Task *task;
    const struct Slot *same_output; /* The last earlier one whose output may be the same file. */
    Progress progress;
    Outcome outcome;
    gboolean done;
} Slot;

typedef struct Batch {
    const Options *options;
    Slot *slots;
    guint count;
    gint started;  /* Slots that a worker has taken. Atomic. */
    guint threads; /* For each job. */
    GMutex lock;   /* Of `protected_files`, and of each slot's `done`. */
    GCond changed;
    GHashTable *protected_files; /* Those that not even --force may overwrite, and why. */
} Batch;

/* g_get_num_processors() ignores the affinity mask before GLib 2.80. */
static guint usable_processors(void)
{
#ifdef CPU_COUNT
    cpu_set_t set;
    if (sched_getaffinity(0, sizeof set, &set) == 0)
        return (guint)CPU_COUNT(&set);
#endif
    return g_get_num_processors();
}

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
    return task_may_be_skipped(task) && !job_finds_audio(task);
}

static void run_slot(Batch *batch, Slot *slot)
{
    const Options *options = batch->options;
    const Task *task = slot->task;
    Outcome *outcome = &slot->outcome;
    *outcome = (Outcome){.input = task->input, .output = task->output, .plot = options->plot};

    g_mutex_lock(&batch->lock);
    while (slot->same_output && !slot->same_output->done)
        g_cond_wait(&batch->changed, &batch->lock);
    gboolean allowed = may_write(batch, task->output, &outcome->error) &&
                       may_write(batch, options->plot, &outcome->error);
    g_mutex_unlock(&batch->lock);

    if (task->folder_error) {
        fail(&outcome->error, FAILURE_INPUT, "%s", g_strerror(task->folder_error));
    } else if (task->is_special ||
               ((!allowed || is_finished(options, task)) && is_not_audio(task))) {
        g_clear_error(&outcome->error);
        outcome->skip = SKIP_NOT_AUDIO;
    } else if (allowed && is_finished(options, task)) {
        if (task->in_folder || options->resume)
            outcome->skip = SKIP_DONE;
        else
            fail(&outcome->error, FAILURE_OUTPUT,
                 "%s exists; --resume skips it, and --force overwrites it", task->output);
    } else if (allowed) {
        job_run(options, task, batch->threads, &slot->progress, outcome);
    }

    g_mutex_lock(&batch->lock);
    if (!outcome->error && outcome->skip != SKIP_NOT_AUDIO)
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

static void report(const Options *options, FILE *out, const Outcome *outcome)
{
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
static int report_in_order(Batch *batch, gboolean has_workers)
{
    const Options *options = batch->options;
    FILE *out = g_strcmp0(options->output, "-") == 0 ? stderr : stdout;
    guint counts[SKIPS] = {0}, failed = 0;
    gboolean had_folder = batch->count == 0;
    int status = 0;
    for (Slot *slot = batch->slots; slot < batch->slots + batch->count; slot++) {
        if (!options->quiet)
            progress_show(&slot->progress);
        if (!has_workers)
            run_slot(batch, slot);
        g_mutex_lock(&batch->lock);
        while (!slot->done)
            g_cond_wait(&batch->changed, &batch->lock);
        g_mutex_unlock(&batch->lock);

        Outcome *outcome = &slot->outcome;
        report(options, out, outcome);
        if (!outcome->error)
            counts[outcome->skip]++;
        else if (failed++ == 0)
            status = outcome->error->code;
        had_folder |= slot->task->in_folder;
        job_clear(outcome);
    }
    if ((had_folder || options->resume) && !options->json && !options->quiet)
        report_text_totals(out, counts, failed, options->analyze);
    return status;
}

int batch_run(const Options *options)
{
    g_autoptr(GArray) tasks = tasks_list(options);
    separate_outputs(tasks);
    g_autofree Slot *slots = make_slots(tasks);
    g_autoptr(GHashTable) protected_files =
        g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    guint processors = usable_processors();
    guint jobs = MIN(options->jobs ? (guint)options->jobs : processors, MAX(tasks->len, 1));
    Batch batch = {.options = options,
                   .slots = slots,
                   .count = tasks->len,
                   .threads = jobs > 1 ? CLAMP(processors / jobs, 1, DQ_MAX_THREADS) : 0,
                   .protected_files = protected_files};
    g_mutex_init(&batch.lock);
    g_cond_init(&batch.changed);

    for (guint i = 0; i < tasks->len; i++)
        protect(&batch, slots[i].task->input, STDIN_FILENO, "it is the same file as an input");
    g_autoptr(GPtrArray) workers = g_ptr_array_new();
    for (GThread *worker;
         jobs > 1 && workers->len < jobs && (worker = g_thread_try_new("job", work, &batch, NULL));)
        g_ptr_array_add(workers, worker);
    int status = report_in_order(&batch, workers->len > 0);
    for (guint i = 0; i < workers->len; i++)
        g_thread_join(workers->pdata[i]);

    g_cond_clear(&batch.changed);
    g_mutex_clear(&batch.lock);
    return status;
}
