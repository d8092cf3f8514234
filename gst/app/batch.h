/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Runs all the tasks, several at once, and reports on them in order. */
#ifndef APP_BATCH_H
#define APP_BATCH_H

#include "options.h"

/* Goes on after a failure, and returns the exit code of the first. */
int batch_run(const Options *options);

#endif
