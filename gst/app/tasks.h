/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The inputs that the command line stands for, and where the repair of each goes. */
#ifndef APP_TASKS_H
#define APP_TASKS_H

#include "options.h"

/* One sound track of one input. */
typedef struct Task {
    char *input;
    char *output;         /* NULL when only analyzing. */
    const Format *format; /* Of the output; NULL for the input's own. */
    char *plot, *labels;  /* Or NULL. */
    guint track;          /* From 1; or ALL_TRACKS, until tasks_split_tracks() finds several. */
    /* The tracks of one film are repaired in turn, each in the draft that the one before made. */
    gboolean reads_draft, writes_draft;
    const Format *own_format; /* The input's, where a draft stands for it; or NULL. */
    gboolean in_folder;       /* It was found in a folder, not named on the command line. */
    gboolean is_special;      /* Found, and neither a file nor a folder. */
    int folder_error;         /* The errno of a folder that cannot be listed. */
} Task;

/* In the order given, and within a folder by name. */
GArray *tasks_list(const Options *options);

/* Replaces each task whose input is a file with several sound tracks by one for each track. Unless
 * they go into one film, their outputs get names such as take.track2.wav. */
void tasks_split_tracks(GArray *tasks);

/* Whether the input is a file, which can be read more than once. */
gboolean task_can_reread(const Task *task);

/* FALSE if the input is of no kind that holds audio. */
gboolean task_finds_audio(const Task *task);

/* Whether the input is skipped, and not an error, if it turns out not to be audio. */
gboolean task_may_be_skipped(const Task *task);

/* The same for every name of a file, where "-" is `standard_fd`. NULL if there is no such file. */
char *file_identity(const char *path, int standard_fd);

#endif
