/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A picture of the repair: the worst stretch, and the amplitude histogram. */
#ifndef APP_PLOT_H
#define APP_PLOT_H

#include "job.h"

/* Fails unless this build can draw a file of that name. */
gboolean plot_check_name(const char *name, GError **error);

gboolean plot_write(const Job *job, const Spool *before, const Spool *after,
                    const Destination *destination, GError **error);

#endif
