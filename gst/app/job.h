/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One input, from its name to its finished files. */
#ifndef APP_JOB_H
#define APP_JOB_H

#include "options.h"
#include "reporting/outcome.h"
#include "tasks.h"

/* Fills in `outcome`, which starts zeroed. `threads` is for the restorer, unless the options say.
 */
void job_run(const Options *options, const Task *task, guint threads, Progress *progress,
             Outcome *outcome);
void job_clear(Outcome *outcome);

/* FALSE if the input is of no kind that holds audio. */
gboolean job_finds_audio(const Task *task);

#endif
