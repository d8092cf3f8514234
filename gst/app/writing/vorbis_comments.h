/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Metadata as FLAC and Ogg store it. */
#ifndef APP_WRITING_VORBIS_COMMENTS_H
#define APP_WRITING_VORBIS_COMMENTS_H

#include "base/metadata.h"

/* The key in capitals, with what a Vorbis comment's name may not hold replaced. */
char *comment_name(const char *key);

/* The value of a METADATA_BLOCK_PICTURE comment. */
char *comment_of_picture(const Picture *picture);

/* Each chapter's start and title, as "NAME=value". */
GPtrArray *comments_of_chapters(const GArray *chapters);

#endif
