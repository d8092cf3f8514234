/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The declipquant command: restores files with the element. */
#include "failure.h"
#include "job.h"
#include "report.h"

#include <locale.h>
#include <stdio.h>
#include <sys/stat.h>

GST_PLUGIN_STATIC_DECLARE(declipquant);

/* The same for every name of a file. NULL if there is no such file. */
static char *identity(const char *path)
{
    struct stat status;
    if (!path || stat(path, &status) != 0)
        return NULL;
    return g_strdup_printf("%ju:%ju", (uintmax_t)status.st_dev, (uintmax_t)status.st_ino);
}

/* `precious` maps each file that not even --force may overwrite to the reason. */
static void protect(GHashTable *precious, const char *path, const char *reason)
{
    char *key = identity(path);
    if (key)
        g_hash_table_insert(precious, key, (gpointer)reason);
}

static gboolean may_write(GHashTable *precious, const char *path, GError **error)
{
    g_autofree char *key = identity(path);
    const char *reason = key ? g_hash_table_lookup(precious, key) : NULL;
    return !reason || fail(error, FAILURE_OUTPUT, "will not write %s: %s", path, reason);
}

static int process(const Options *options, const char *input, GHashTable *precious)
{
    g_autofree char *output = options_output_for(options, input);
    g_auto(Job) job = {.options = options, .input = input, .output = output};
    g_autoptr(GError) error = NULL;
    if (may_write(precious, output, &error) && may_write(precious, options->plot, &error) &&
        job_run(&job, &error))
        protect(precious, output, "an earlier input has just been written there");
    else
        print_failure(input, error);

    if (options->json)
        report_json(&job, error);
    else if (!error && !options->quiet)
        report_text(&job);
    fflush(stdout);
    return error ? error->code : 0;
}

/* Goes on after a failure, and returns the first. */
static int process_all(const Options *options)
{
    g_autoptr(GHashTable) precious = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    for (char **input = options->inputs; *input; input++)
        protect(precious, *input, "it is the same file as an input");

    int status = 0;
    for (char **input = options->inputs; *input; input++) {
        int result = process(options, *input, precious);
        status = status ? status : result;
    }
    return status;
}

static void ignore(G_GNUC_UNUSED const char *domain, G_GNUC_UNUSED GLogLevelFlags level,
                   G_GNUC_UNUSED const char *message, G_GNUC_UNUSED gpointer data)
{
}

static gboolean prepare(Options *options, char **argv, GError **error)
{
    /* These are for plugins' developers: flacenc, for one, draws them with any very short file. */
    if (!g_getenv("GST_DEBUG"))
        g_log_set_handler("GStreamer", G_LOG_LEVEL_WARNING, ignore, NULL);
    gst_init(NULL, NULL);
    /* Built in, so that the command works wherever it is installed. But a registry scan without
     * its helper process has loaded the installed copy, and a type can be registered only once. */
    g_autoptr(GstPlugin) installed = gst_registry_find_plugin(gst_registry_get(), "declipquant");
    if (!installed || !gst_plugin_is_loaded(installed))
        GST_PLUGIN_STATIC_REGISTER(declipquant);

    /* Only the character set follows the locale, so numbers read and print the same everywhere. */
    setlocale(LC_ALL, "C");
    setlocale(LC_CTYPE, "");
    if (!options_parse(options, argv, error))
        return FALSE;
    return !options->output_dir || g_mkdir_with_parents(options->output_dir, 0777) == 0 ||
           fail_to_write(error, options->output_dir);
}

int main(G_GNUC_UNUSED int argc, char **argv)
{
    g_set_prgname("declipquant");
    g_auto(Options) options = {0};
    g_autoptr(GError) error = NULL;
    if (!prepare(&options, argv, &error)) {
        print_failure(NULL, error);
        return error->code;
    }
    if (options.version) {
        puts("declipquant " VERSION);
        return 0;
    }

    destination_catch_signals();
    int status = process_all(&options);
    if (!ferror(stdout))
        return status;
    fputs("declipquant: cannot write the report to standard output\n", stderr);
    return status ? status : FAILURE_OUTPUT;
}
