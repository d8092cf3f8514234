/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The command line. */
#ifndef APP_OPTIONS_H
#define APP_OPTIONS_H

#include "repair_options.h"
#include "writing/plan.h"

#define ALL_TRACKS 0

typedef struct Options {
    char **inputs;
    char *output; /* Of the one input; NULL with output_dir or analyze. */
    char *output_dir;
    /* With output_dir and no format, each input's name decides, unless same_format. */
    OutputOptions requested;
    gboolean same_format;
    guint track; /* From 1, or ALL_TRACKS. */
    int jobs;
    char *plot;
    char *labels;
    RepairOptions repair;
    gboolean analyze;
    gboolean common_gain;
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
