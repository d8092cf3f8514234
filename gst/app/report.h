/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Says what was found and done, on standard output. */
#ifndef APP_REPORT_H
#define APP_REPORT_H

#include "job.h"

void report_text(const Job *job);

/* One line. `error` is NULL if the job succeeded. */
void report_json(const Job *job, const GError *error);

#endif
