/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A flag for each of the library's settings. */
#ifndef APP_REPAIR_OPTIONS_H
#define APP_REPAIR_OPTIONS_H

#include "base/selection.h"

typedef struct RepairOptions {
    DqSettings
        settings;   /* But for the rate, the channels and the ranges, which are each input's. */
    GArray *ranges; /* Of TimeRange. */
    gboolean has_any, has_limiter, has_threads; /* On the command line. */
} RepairOptions;

/* Sets the defaults, and adds the flags to `group`, whose user data must be `options`. */
void repair_options_init(RepairOptions *options, GOptionGroup *group);
void repair_options_clear(RepairOptions *options);

#endif
