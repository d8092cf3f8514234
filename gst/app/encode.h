/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The second pass: the restored audio into its file. */
#ifndef APP_ENCODE_H
#define APP_ENCODE_H

#include "job.h"

/* Fails if GStreamer lacks an element that writing `format` takes. */
gboolean encode_require(const Format *format, GError **error);

/* Fills in the job's output rate and fitting gain. */
gboolean encode(Job *job, Spool *restored, const Destination *destination, GError **error);

#endif
