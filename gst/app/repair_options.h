/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The element's properties as options. */
#ifndef APP_REPAIR_OPTIONS_H
#define APP_REPAIR_OPTIONS_H

#include <gst/gst.h>

/* Their values are checked against the element's own ranges, and gathered in the GstStructure that
 * is their group's user data. */
extern const GOptionEntry repair_options[];

#endif
