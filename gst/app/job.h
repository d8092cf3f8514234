/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One task, from its name to its finished files. */
#ifndef APP_JOB_H
#define APP_JOB_H

#include "options.h"
#include "reporting/outcome.h"
#include "tasks.h"

/* What all the jobs of a batch share. */
typedef struct JobSetup {
    const Options *options;
    guint threads;         /* For the restorer, unless the options say. */
    double common_gain_db; /* Added to the options' gain. */
    gboolean is_trial;     /* All is done, but no file is kept. */
} JobSetup;

/* Fills in `outcome`, which starts zeroed. `*draft` is a file descriptor or -1: the job closes the
 * draft that it reads, and leaves there the one that it writes. */
void job_run(const JobSetup *setup, const Task *task, int *draft, Progress *progress,
             Outcome *outcome);
void job_clear(Outcome *outcome);

#endif
