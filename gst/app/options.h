/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The command line. */
#ifndef APP_OPTIONS_H
#define APP_OPTIONS_H

#include "formats.h"

typedef struct Options {
    char **inputs;
    char *output; /* Of the one input; NULL with output_dir or analyze. */
    char *output_dir;
    const Format *format;   /* NULL leaves it to the extension. */
    GstAudioFormat samples; /* UNKNOWN takes the format's default. */
    char *plot;
    GstStructure *properties; /* Of the element. */
    gboolean analyze;
    gboolean force;
    gboolean allow_truncated;
    gboolean json;
    gboolean quiet;
    gboolean version;
} Options;

/* Prints the help and exits if that is asked for. Clear the options whether or not it fails. */
gboolean options_parse(Options *options, char **argv, GError **error);
void options_clear(Options *options);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Options, options_clear)

/* Where the repair of `input` goes, or NULL if nowhere. */
char *options_output_for(const Options *options, const char *input);

/* The format of that output. */
const Format *options_format_for(const Options *options, const char *output);

#endif
