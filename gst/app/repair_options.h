/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A flag for each of the library's settings. */
#ifndef APP_REPAIR_OPTIONS_H
#define APP_REPAIR_OPTIONS_H

#include <declipquant/settings.h>

#include <glib.h>

typedef struct RepairOptions {
    DqSettings settings; /* But for the rate and the channels, which are each input's. */
    gboolean has_any, has_limiter, has_threads; /* On the command line. */
} RepairOptions;

/* Sets the defaults, and adds the flags to `group`, whose user data must be `options`. */
void repair_options_init(RepairOptions *options, GOptionGroup *group);

#endif
