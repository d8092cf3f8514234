/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Which of the input's tags go into the output. */
#ifndef APP_TAGS_H
#define APP_TAGS_H

#include <gst/gst.h>

/* The mask in a LAYOUT_COMMENT, or 0. */
guint32 tags_wave_mask(const GstTagList *tags);

/* All that describes the recording, and nothing that describes its former encoding or loudness.
 * A `wave_mask` other than 0 becomes a LAYOUT_COMMENT. */
GstTagList *tags_for_output(const GstTagList *tags, guint32 wave_mask);

#endif
