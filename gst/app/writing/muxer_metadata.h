/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Tags, chapters and covers, for a muxer. */
#ifndef APP_WRITING_MUXER_METADATA_H
#define APP_WRITING_MUXER_METADATA_H

#include "base/metadata.h"
#include "writing/muxer.h"

/* These three come before muxer_start(). */
void muxer_add_tags(Muxer *muxer, const Metadata *metadata);
void muxer_add_chapters(Muxer *muxer, const Metadata *metadata);
void muxer_add_pictures(Muxer *muxer, const Metadata *metadata);

/* After muxer_start(). */
gboolean muxer_write_pictures(Muxer *muxer, GError **error);

/* After muxer_finish(): writes the ID3 frames that libavformat cannot. */
gboolean muxer_patch_id3(const Muxer *muxer, const Metadata *metadata, GError **error);

#endif
