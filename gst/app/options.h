/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The command line. */
#ifndef APP_OPTIONS_H
#define APP_OPTIONS_H

#include "repair_options.h"
#include "writing/plan.h"

typedef struct Options {
    char **inputs;
    char *output; /* Of the one input; NULL with output_dir or analyze. */
    char *output_dir;
    /* With output_dir and no format, each input's name decides, unless same_format. */
    OutputOptions requested;
    gboolean same_format;
    int track;
    int jobs;
    char *plot;
    RepairOptions repair;
    gboolean analyze;
    gboolean force;
    gboolean resume;
    gboolean allow_truncated;
    gboolean json;
    gboolean quiet;
    gboolean version;
} Options;

/* Prints the help and exits if that is asked for. Clear the options whether or not it fails. */
gboolean options_parse(Options *options, char **argv, GError **error);
void options_clear(Options *options);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Options, options_clear)

#endif
