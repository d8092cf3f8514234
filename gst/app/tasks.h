/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The inputs that the command line stands for, and where the repair of each goes. */
#ifndef APP_TASKS_H
#define APP_TASKS_H

#include "options.h"

typedef struct Task {
    char *input;
    char *output;         /* NULL when only analyzing. */
    const Format *format; /* Of the output; NULL for the input's own. */
    gboolean in_folder;   /* It was found in a folder, not named on the command line. */
    gboolean is_special;  /* Found, and neither a file nor a folder. */
    int folder_error;     /* The errno of a folder that cannot be listed. */
} Task;

/* In the order given, and within a folder by name. */
GArray *tasks_list(const Options *options);

/* Whether the input is skipped, and not an error, if it turns out not to be audio. */
gboolean task_may_be_skipped(const Task *task);

/* The same for every name of a file, where "-" is `standard_fd`. NULL if there is no such file. */
char *file_identity(const char *path, int standard_fd);

#endif
