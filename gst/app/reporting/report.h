/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Says what was found and done. */
#ifndef APP_REPORTING_REPORT_H
#define APP_REPORTING_REPORT_H

#include "reporting/outcome.h"

#include <stdio.h>

/* Of an input that did not fail. */
void report_text(FILE *out, const Outcome *outcome);

/* One line. */
void report_json(FILE *out, const Outcome *outcome);

#endif
