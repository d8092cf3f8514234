/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "options.h"

#include "base/failure.h"
#include "reporting/plot.h"

#define MAX_JOBS 256
#define MAX_KILOBITS 10000

static const char summary[] =
    "Restores clipped and coarsely quantized audio, finding the damage by itself.\n"
    "IN is an audio file or a film. The extension of OUT chooses its format:\n" FORMAT_NAMES ".\n"
    "Either may be -, for standard input or output.\n"
    "With --output-dir or --analyze there is no OUT, and there may be many files and folders.";

static const char closing_notes[] =
    "A LEVEL is a magnitude such as 0.5, or decibels such as -6dB.\n"
    "The limiter is on for MP3, M4A and films, and with --range or --channels unless the output is "
    "float.\nWithout it, a file is turned down if its peaks do not fit.\n\n"
    "Exit status: 0 done, 2 wrong usage, 3 bad input, 4 output not written,\n"
    "5 a codec is missing, 1 anything else.\n";

/* Takes the last name as OUT, unless the options say that there is none. */
static gboolean take_files(Options *options, GError **error)
{
    guint count = options->inputs ? g_strv_length(options->inputs) : 0;
    if (options->analyze && options->output_dir)
        return fail(error, FAILURE_USAGE, "--analyze writes no audio, so it takes no --output-dir");
    if (count == 0)
        return fail(error, FAILURE_USAGE, "no input; try 'declipquant IN OUT', or --help");
    if (options->output_dir && !*options->output_dir)
        return fail(error, FAILURE_USAGE, "--output-dir needs a folder's name");
    if ((options->plot || options->labels) &&
        count > (options->analyze || options->output_dir ? 1 : 2))
        return fail(error, FAILURE_USAGE, "%s one input, not several",
                    options->plot ? "--plot draws" : "--labels describes");
    if (options->analyze || options->output_dir)
        return TRUE;
    if (count == 1)
        return fail(error, FAILURE_USAGE, "no output; give OUT, --output-dir or --analyze");
    if (count > 2)
        return fail(error, FAILURE_USAGE, "several inputs need --output-dir or --analyze");
    options->output = g_steal_pointer(&options->inputs[1]);
    return TRUE;
}

static gboolean take_format(Options *options, const char *name, GError **error)
{
    const char *output = options->output;
    options->same_format = name && g_ascii_strcasecmp(name, "same") == 0;
    if (name && options->plot && output && plot_check_name(output, NULL))
        return fail(error, FAILURE_USAGE, "%s is a name for a plot, not for audio", output);
    if (options->same_format || (!name && !output))
        return TRUE;
    options->requested.format =
        format_for_extension(name                       ? name
                             : g_str_equal(output, "-") ? "wav"
                                                        : path_extension(output));
    if (options->requested.format)
        return TRUE;
    if (name)
        return fail(error, FAILURE_USAGE, "--format takes same, " FORMAT_NAMES ", not '%s'", name);
    return fail(error, FAILURE_USAGE, "%s must end in " FORMAT_NAMES, output);
}

static gboolean take_sample_format(OutputOptions *requested, const char *name, GError **error)
{
    static const SampleFormat choices[] = {
        {16, FALSE}, {24, FALSE}, {32, FALSE}, {32, TRUE}, {64, TRUE}};
    requested->same_samples = name && g_ascii_strcasecmp(name, "same") == 0;
    for (size_t i = 0; name && i < G_N_ELEMENTS(choices); i++) {
        g_autofree char *choice = sample_format_name(choices[i]);
        if (g_ascii_strcasecmp(name, choice) == 0)
            requested->samples = choices[i];
    }
    return !name || requested->same_samples || requested->samples.bits ||
           fail(error, FAILURE_USAGE,
                "--sample-format takes same, s16, s24, s32, f32 or f64, not '%s'", name);
}

static gboolean take_track(Options *options, const char *text, GError **error)
{
    guint64 track = 1;
    if (text && g_ascii_strcasecmp(text, "all") == 0)
        track = ALL_TRACKS;
    else if (text && !g_ascii_string_to_unsigned(text, 10, 1, G_MAXINT16, &track, NULL))
        return fail(error, FAILURE_USAGE,
                    "--track takes all, or a whole number from 1 to %d, not '%s'", G_MAXINT16,
                    text);
    options->track = (guint)track;
    return TRUE;
}

static gboolean check_range(const char *option, int number, int least, int most, GError **error)
{
    return (number >= least && number <= most) ||
           fail(error, FAILURE_USAGE, "--%s takes a whole number from %d to %d, not %d", option,
                least, most, number);
}

static gboolean check_rest(const Options *options, GError **error)
{
    if (options->resume && options->force)
        return fail(error, FAILURE_USAGE, "--resume keeps what --force overwrites; give one");
    if (options->labels && !*options->labels)
        return fail(error, FAILURE_USAGE, "--labels needs a file's name");
    if (options->common_gain && !options->output_dir)
        return fail(error, FAILURE_USAGE, "--common-gain is for a batch, and needs --output-dir");
    if (options->common_gain && options->repair.has_limiter && options->repair.settings.limiter)
        return fail(error, FAILURE_USAGE,
                    "--common-gain and --limiter both fit the peaks; give one");
    return check_range("jobs", options->jobs, 0, MAX_JOBS, error) &&
           check_range("bitrate", options->requested.kilobits, 0, MAX_KILOBITS, error) &&
           (!options->plot || plot_check_name(options->plot, error));
}

/* GOption does not read "-j4", which is how everyone writes it. */
static char **spell_out_jobs(char **argv)
{
    char **arguments = g_strdupv(argv);
    for (char **argument = arguments; *argument && !g_str_equal(*argument, "--"); argument++) {
        if (g_str_has_prefix(*argument, "-j") && g_ascii_isdigit((*argument)[2])) {
            g_autofree char *given = *argument;
            *argument = g_strconcat("--jobs=", given + 2, NULL);
        }
    }
    return arguments;
}

gboolean options_parse(Options *options, char **argv, GError **error)
{
    *options = (Options){.jobs = 1};
    g_autofree char *track = NULL;
    g_autofree char *format = NULL;
    g_autofree char *samples = NULL;
    const GOptionEntry entries[] = {
        {"output-dir", 'd', 0, G_OPTION_ARG_FILENAME, &options->output_dir,
         "Write each input's repair in this folder", "DIR"},
        {"format", 0, 0, G_OPTION_ARG_STRING, &format,
         "Whatever the extension; same is the input's", "NAME"},
        {"sample-format", 0, 0, G_OPTION_ARG_STRING, &samples,
         "same, s16, s24, s32, f32 or f64 (WAV: f32, FLAC: s24)", "NAME"},
        {"bitrate", 0, 0, G_OPTION_ARG_INT, &options->requested.kilobits,
         "Kilobits a second for a lossy codec; 0 chooses them", "KBPS"},
        {"common-gain", 0, 0, G_OPTION_ARG_NONE, &options->common_gain,
         "Turn all files down alike, as far as the highest peak needs", NULL},
        {"track", 0, 0, G_OPTION_ARG_STRING, &track, "The sound track to repair, from 1; or all",
         "N"},
        {"jobs", 'j', 0, G_OPTION_ARG_INT, &options->jobs,
         "Files to restore at once; 0 takes every processor", "N"},
        {"resume", 0, 0, G_OPTION_ARG_NONE, &options->resume,
         "Skip each input whose output is there already", NULL},
        {"force", 'f', 0, G_OPTION_ARG_NONE, &options->force, "Overwrite existing files", NULL},
        {"allow-truncated", 0, 0, G_OPTION_ARG_NONE, &options->allow_truncated,
         "Restore what there is of an incomplete input", NULL},
        {"analyze", 'a', 0, G_OPTION_ARG_NONE, &options->analyze, "Only say what is wrong", NULL},
        {"plot", 0, 0, G_OPTION_ARG_FILENAME, &options->plot,
         "Draw the repair in a .png, .svg or .pdf file", "FILE"},
        {"labels", 0, 0, G_OPTION_ARG_FILENAME, &options->labels,
         "Write the damaged places as labels for Audacity", "FILE"},
        {"json", 0, 0, G_OPTION_ARG_NONE, &options->json, "Report in JSON, a line for each input",
         NULL},
        {"quiet", 'q', 0, G_OPTION_ARG_NONE, &options->quiet, "Show no progress or summary", NULL},
        {"version", 0, 0, G_OPTION_ARG_NONE, &options->version, "Show the version", NULL},
        {G_OPTION_REMAINING, 0, 0, G_OPTION_ARG_FILENAME_ARRAY, &options->inputs, NULL, "IN OUT"},
        {0},
    };
    GOptionGroup *group = g_option_group_new("main", "", "", &options->repair, NULL);
    g_option_group_add_entries(group, entries);
    repair_options_init(&options->repair, group);
    g_autoptr(GOptionContext) context = g_option_context_new(NULL);
    g_option_context_set_main_group(context, group);
    g_option_context_set_summary(context, summary);
    g_option_context_set_description(context, closing_notes);

    g_auto(GStrv) arguments = spell_out_jobs(argv);
    g_autoptr(GError) cause = NULL;
    if (!g_option_context_parse_strv(context, &arguments, &cause))
        return fail(error, FAILURE_USAGE, "%s", cause->message);
    return options->version || (take_files(options, error) && take_format(options, format, error) &&
                                take_sample_format(&options->requested, samples, error) &&
                                take_track(options, track, error) && check_rest(options, error));
}

void options_clear(Options *options)
{
    g_strfreev(options->inputs);
    g_free(options->output);
    g_free(options->output_dir);
    g_free(options->plot);
    g_free(options->labels);
    repair_options_clear(&options->repair);
}
