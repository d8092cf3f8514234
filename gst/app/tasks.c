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
        if (options->output || options->plot || is_standard ||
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

gboolean task_may_be_skipped(const Task *task)
{
    /* A film may have no sound, and macOS leaves a hidden "._" twin beside each file. */
    const Format *format = format_for_extension(path_extension(task->input));
    g_autofree char *name = g_path_get_basename(task->input);
    return task->in_folder && (!format || (format->traits & HOLDS_FILM) || name[0] == '.');
}
