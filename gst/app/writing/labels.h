/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Tags, chapters and covers, for a muxer. */
#ifndef APP_WRITING_LABELS_H
#define APP_WRITING_LABELS_H

#include "base/metadata.h"
#include "writing/muxer.h"

/* These three come before muxer_start(). */
void labels_add_tags(Muxer *muxer, const Metadata *metadata);
void labels_add_chapters(Muxer *muxer, const Metadata *metadata);
void labels_add_pictures(Muxer *muxer, const Metadata *metadata, GPtrArray *notes);

/* After it. */
gboolean labels_write_pictures(Muxer *muxer, GError **error);

/* After muxer_finish(). */
gboolean labels_finish(const Muxer *muxer, const Metadata *metadata, GError **error);

#endif
