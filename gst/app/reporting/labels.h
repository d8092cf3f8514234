/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The events as a label track: a line of start, end and text for each, with tabs between. */
#ifndef APP_REPORTING_LABELS_H
#define APP_REPORTING_LABELS_H

#include "reporting/outcome.h"
#include "writing/destination.h"

gboolean labels_write(const Outcome *outcome, const Destination *destination, GError **error);

#endif
