/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A picture of the repair: the whole file, the worst stretch, the amplitude histogram, and what
 * else was found. */
#ifndef APP_REPORTING_PLOT_H
#define APP_REPORTING_PLOT_H

#include "reporting/excerpt.h"
#include "reporting/outcome.h"
#include "writing/destination.h"

/* Fails unless this build can draw a file of that name. */
gboolean plot_check_name(const char *name, GError **error);

/* The gain of the settings came after the repair, and is not drawn. */
gboolean plot_write(const Outcome *outcome, Spool *const *stages, const Destination *destination,
                    GError **error);

#endif
