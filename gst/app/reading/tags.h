/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Tags, covers and chapters, as libavformat finds them. */
#ifndef APP_READING_TAGS_H
#define APP_READING_TAGS_H

#include "base/libav.h"
#include "base/metadata.h"

/* `audio` may be NULL. */
void tags_from_container(Metadata *metadata, const AVFormatContext *context, const AVStream *audio);

/* Adds what a film says about showing its picture to the extras. */
void tags_from_picture(Metadata *metadata, const AVFormatContext *context);

/* Replaces the tags and pictures with those in the metadata's INFO and ID3 chunks. */
void tags_from_chunks(Metadata *metadata);

#endif
