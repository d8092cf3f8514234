/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "tasks.h"

#include "base/temporary.h"

#include <libavutil/avstring.h>

#include <dirent.h>
#include <errno.h>
#include <string.h>
#include <sys/stat.h>

typedef struct Walk {
    const Options *options;
    GArray *tasks;
    GHashTable *closed; /* Folders not to enter: the output's, and those that lead here. */
} Walk;

char *file_identity(const char *path, int standard_fd)
{
    struct stat status;
    if (!path)
        return NULL;
    gboolean is_standard = g_str_equal(path, "-");
    /* One socket or terminal may well be both standard input and standard output. */
    if (is_standard ? fstat(standard_fd, &status) != 0 || !S_ISREG(status.st_mode)
                    : stat(path, &status) != 0)
        return NULL;
    return g_strdup_printf("%ju:%ju", (uintmax_t)status.st_dev, (uintmax_t)status.st_ino);
}

static const Format *format_in_batch(const Options *options, const char *name)
{
    if (options->requested.format || options->same_format)
        return options->requested.format;
    const Format *format = format_for_extension(path_extension(name));
    gboolean is_kept = format && (format->traits & KEPT_IN_BATCH) &&
                       g_ascii_strcasecmp(path_extension(name), format->extension) == 0;
    return is_kept ? format : format_for_extension("wav");
}

/* `name` is the input's, without its folder; `place` is the output's folder, or NULL. */
static void add_task(const Walk *walk, Task task, const char *name, const char *place)
{
    const Options *options = walk->options;
    task.track = options->track;
    task.plot = g_strdup(options->plot);
    task.labels = g_strdup(options->labels);
    if (place) {
        task.format = format_in_batch(options, name);
        const char *dot = strrchr(name, '.');
        int stem = (int)(dot && dot != name ? (size_t)(dot - name) : strlen(name));
        g_autofree char *renamed =
            task.format ? g_strdup_printf("%.*s.%s", stem, name, task.format->extension) : NULL;
        task.output = g_build_filename(place, renamed ? renamed : name, NULL);
    } else {
        task.output = g_strdup(options->output);
        task.format = options->requested.format;
    }
    g_array_append_val(walk->tasks, task);
}

static int is_entry(const struct dirent *entry)
{
    return !g_str_equal(entry->d_name, ".") && !g_str_equal(entry->d_name, "..") &&
           !g_str_has_prefix(entry->d_name, TEMPORARY_PREFIX);
}

static void add_folder(const Walk *walk, const char *folder, const char *place)
{
    struct dirent **entries;
    int count = scandir(folder, &entries, is_entry, alphasort);
    if (count < 0) {
        Task task = {.folder_error = errno, .in_folder = TRUE};
        task.input = g_strdup(folder);
        g_array_append_val(walk->tasks, task);
        return;
    }
    g_autofree char *own = file_identity(folder, -1);
    gboolean closes = own && !g_hash_table_contains(walk->closed, own);
    if (closes)
        g_hash_table_add(walk->closed, own);
    for (int i = 0; i < count; i++) {
        const char *name = entries[i]->d_name;
        g_autofree char *path = g_build_filename(folder, name, NULL);
        g_autofree char *identity = file_identity(path, -1);
        g_autofree char *inner = place ? g_build_filename(place, name, NULL) : NULL;
        gboolean is_special = !g_file_test(path, G_FILE_TEST_IS_REGULAR);
        if (!identity || !g_file_test(path, G_FILE_TEST_IS_DIR))
            add_task(walk,
                     (Task){.input = g_strdup(path), .in_folder = TRUE, .is_special = is_special},
                     name, place);
        else if (!g_hash_table_contains(walk->closed, identity))
            add_folder(walk, path, inner);
        free(entries[i]);
    }
    free(entries);
    if (closes)
        g_hash_table_remove(walk->closed, own);
}

static void clear_task(gpointer data)
{
    Task *task = data;
    g_free(task->input);
    g_free(task->output);
    g_free(task->plot);
    g_free(task->labels);
}

GArray *tasks_list(const Options *options)
{
    g_autofree char *output_folder = file_identity(options->output_dir, -1);
    g_autoptr(GHashTable) closed = g_hash_table_new(g_str_hash, g_str_equal);
    if (output_folder)
        g_hash_table_add(closed, output_folder);
    Walk walk = {options, g_array_new(FALSE, FALSE, sizeof(Task)), closed};
    g_array_set_clear_func(walk.tasks, clear_task);

    for (char **input = options->inputs; *input; input++) {
        gboolean is_standard = g_str_equal(*input, "-");
        if (options->output || options->plot || options->labels || is_standard ||
            !g_file_test(*input, G_FILE_TEST_IS_DIR)) {
            g_autofree char *name = g_path_get_basename(is_standard ? "stdin" : *input);
            add_task(&walk, (Task){.input = g_strdup(*input)}, name, options->output_dir);
            continue;
        }
        /* A lone folder is the tree itself; several are branches of one. */
        g_autofree char *whole = g_canonicalize_filename(*input, NULL);
        g_autofree char *name = options->inputs[1] ? g_path_get_basename(whole) : NULL;
        g_autofree char *place =
            options->output_dir ? g_build_filename(options->output_dir, name, NULL) : NULL;
        add_folder(&walk, *input, place);
    }
    return walk.tasks;
}

gboolean task_can_reread(const Task *task)
{
    return !g_str_equal(task->input, "-") && g_file_test(task->input, G_FILE_TEST_IS_REGULAR);
}

/* What opening an input tells. */
typedef struct Probe {
    gboolean is_audio;
    guint tracks;
    const Format *format; /* NULL unless it can be written. */
} Probe;

static Probe probe_input(const Task *task)
{
    ReaderOptions reading = {.track = 1, .scratch_folder = g_get_tmp_dir()};
    g_autoptr(GPtrArray) notes = g_ptr_array_new_with_free_func(g_free);
    g_autoptr(Reader) reader = reader_new(&reading, notes);
    gboolean opened = reader_open(reader, task->input, NULL);
    return (Probe){opened || !reader->not_audio, reader->tracks,
                   opened ? format_for_extension(reader->container) : NULL};
}

gboolean task_finds_audio(const Task *task)
{
    return probe_input(task).is_audio;
}

/* NULL for NULL. */
static char *name_for_track(const char *path, guint track)
{
    if (!path)
        return NULL;
    const char *extension = path_extension(path);
    int stem = (int)(strlen(path) - strlen(extension)) - (*extension != '\0');
    return g_strdup_printf("%.*s.track%u%s", stem, path, track, path + stem);
}

void tasks_split_tracks(GArray *tasks)
{
    for (guint i = tasks->len; i-- > 0;) {
        const Task whole = g_array_index(tasks, Task, i);
        const Probe input = task_can_reread(&whole) ? probe_input(&whole) : (Probe){0};
        const Format *format = whole.format ? whole.format : input.format;
        gboolean is_film = whole.output && format && (format->traits & HOLDS_FILM);
        gboolean needs_pipe_again =
            (!is_film && g_strcmp0(whole.output, "-") == 0) || g_strcmp0(whole.labels, "-") == 0;
        if (input.tracks < 2 || needs_pipe_again)
            continue;
        for (guint track = 1; track <= input.tracks; track++) {
            Task task = whole;
            task.track = track;
            task.input = g_strdup(whole.input);
            task.output = is_film ? g_strdup(whole.output) : name_for_track(whole.output, track);
            task.plot = name_for_track(whole.plot, track);
            task.labels = name_for_track(whole.labels, track);
            task.own_format = input.format;
            task.reads_draft = is_film && track > 1;
            task.writes_draft = is_film && track < input.tracks;
            g_array_insert_val(tasks, i + track, task);
        }
        g_array_remove_index(tasks, i);
    }
}

gboolean task_may_be_skipped(const Task *task)
{
    /* A film may have no sound, and macOS leaves a hidden "._" twin beside each file. */
    const Format *format = format_for_extension(path_extension(task->input));
    g_autofree char *name = g_path_get_basename(task->input);
    return task->in_folder && (!format || (format->traits & HOLDS_FILM) || name[0] == '.');
}
