/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What wavenc leaves out of a WAV file. */
#ifndef APP_WAVE_H
#define APP_WAVE_H

#include "job.h"

/* Whether the job's audio is too long for plain RIFF. */
gboolean wave_needs_rf64(const Job *job);

/* Adds the tags, and the channel mask unless it is 0, to a file that wavenc wrote with no tags. */
gboolean wave_complete(const Job *job, const GstTagList *tags, guint32 mask,
                       const Destination *destination, GError **error);

#endif
