/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The first pass: the input through the element. */
#ifndef APP_REPAIR_H
#define APP_REPAIR_H

#include "input.h"
#include "job.h"

/* Stores what enters the element in `before`, unless that is NULL, and what leaves it in `after`.
 * Fills in what the job learns from it. */
gboolean repair(Job *job, const Promise *promise, Spool *before, Spool *after, GError **error);

#endif
