/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "options.h"

#include "failure.h"
#include "plot.h"
#include "properties.h"

#include <string.h>

static const char summary[] =
    "Restores clipped and coarsely quantized audio, finding the damage by itself.\n"
    "IN is any file that GStreamer decodes; OUT ends in .wav, .flac, .ogg or .opus.\n"
    "With --output-dir or --analyze there is no OUT, and there may be many inputs.";

static const char exit_codes[] =
    "Exit status: 0 done, 2 wrong usage, 3 bad input, 4 output not written,\n"
    "5 a GStreamer plugin is missing, 1 anything else.\n";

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
    if (options->plot && count > (options->analyze || options->output_dir ? 1 : 2))
        return fail(error, FAILURE_USAGE, "--plot draws one input, not several");
    if (options->analyze || options->output_dir)
        return TRUE;
    if (count == 1)
        return fail(error, FAILURE_USAGE, "no output; give OUT, --output-dir or --analyze");
    if (count > 2)
        return fail(error, FAILURE_USAGE, "several inputs need --output-dir or --analyze");
    options->output = g_steal_pointer(&options->inputs[1]);
    return TRUE;
}

static gboolean take_formats(Options *options, const char *format, const char *samples,
                             GError **error)
{
    options->format = format ? format_for_extension(format) : NULL;
    if (format && !options->format)
        return fail(error, FAILURE_USAGE, "--format takes wav, flac, ogg or opus, not '%s'",
                    format);
    options->samples = samples ? sample_format_from_name(samples) : GST_AUDIO_FORMAT_UNKNOWN;
    if (samples && !options->samples)
        return fail(error, FAILURE_USAGE,
                    "--sample-format takes s16, s24, s32, f32 or f64, not '%s'", samples);
    if (options->output && !options_format_for(options, options->output))
        return fail(error, FAILURE_USAGE, "%s must end in .wav, .flac, .ogg or .opus",
                    options->output);
    if (options->plot && format && plot_check_name(options->output ? options->output : "", NULL))
        return fail(error, FAILURE_USAGE, "%s is a name for a plot, not for audio",
                    options->output);
    return !options->plot || plot_check_name(options->plot, error);
}

gboolean options_parse(Options *options, char **argv, GError **error)
{
    *options = (Options){.properties = gst_structure_new_empty("properties")};
    g_autofree char *format = NULL;
    g_autofree char *samples = NULL;
    const GOptionEntry entries[] = {
        {"output-dir", 'd', 0, G_OPTION_ARG_FILENAME, &options->output_dir,
         "Write each input's repair in this folder", "DIR"},
        {"format", 0, 0, G_OPTION_ARG_STRING, &format, "Write wav, flac, ogg or opus", "NAME"},
        {"sample-format", 0, 0, G_OPTION_ARG_STRING, &samples,
         "s16, s24, s32, f32 or f64 (WAV: f32, FLAC: s24)", "NAME"},
        {"force", 'f', 0, G_OPTION_ARG_NONE, &options->force, "Overwrite existing files", NULL},
        {"allow-truncated", 0, 0, G_OPTION_ARG_NONE, &options->allow_truncated,
         "Restore what there is of an incomplete input", NULL},
        {"analyze", 'a', 0, G_OPTION_ARG_NONE, &options->analyze, "Only say what is wrong", NULL},
        {"plot", 0, 0, G_OPTION_ARG_FILENAME, &options->plot,
         "Draw the repair in a .png, .svg or .pdf file", "FILE"},
        {"json", 0, 0, G_OPTION_ARG_NONE, &options->json, "Report in JSON, a line for each input",
         NULL},
        {"quiet", 'q', 0, G_OPTION_ARG_NONE, &options->quiet, "Show no progress or summary", NULL},
        {"version", 0, 0, G_OPTION_ARG_NONE, &options->version, "Show the version", NULL},
        {G_OPTION_REMAINING, 0, 0, G_OPTION_ARG_FILENAME_ARRAY, &options->inputs, NULL, "IN OUT"},
        {0},
    };
    GOptionGroup *group = g_option_group_new("main", "", "", options->properties, NULL);
    g_option_group_add_entries(group, entries);
    g_option_group_add_entries(group, property_options);
    g_autoptr(GOptionContext) context = g_option_context_new(NULL);
    g_option_context_set_main_group(context, group);
    g_option_context_set_summary(context, summary);
    g_option_context_set_description(context, exit_codes);

    g_auto(GStrv) arguments = g_strdupv(argv);
    g_autoptr(GError) cause = NULL;
    if (!g_option_context_parse_strv(context, &arguments, &cause))
        return fail(error, FAILURE_USAGE, "%s", cause->message);
    return options->version ||
           (take_files(options, error) && take_formats(options, format, samples, error));
}

void options_clear(Options *options)
{
    g_strfreev(options->inputs);
    g_free(options->output);
    g_free(options->output_dir);
    g_free(options->plot);
    g_clear_pointer(&options->properties, gst_structure_free);
}

const Format *options_format_for(const Options *options, const char *output)
{
    return options->format ? options->format : format_for_extension(path_extension(output));
}

char *options_output_for(const Options *options, const char *input)
{
    if (!options->output_dir)
        return g_strdup(options->output);
    const Format *format = options_format_for(options, input);
    g_autofree char *stem = g_path_get_basename(input);
    char *dot = strrchr(stem, '.');
    if (dot && dot != stem)
        *dot = '\0';
    g_autofree char *name = g_strconcat(stem, ".", format ? format->extension : "wav", NULL);
    return g_build_filename(options->output_dir, name, NULL);
}
