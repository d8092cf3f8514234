/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A file's tags, cover pictures, chapters and chunks. */
#ifndef APP_BASE_METADATA_H
#define APP_BASE_METADATA_H

#include <glib.h>

typedef struct Tag {
    char *key; /* As a Vorbis comment names it, in any case. */
    char *value;
} Tag;

typedef struct Picture {
    guint type; /* As in ID3v2 and FLAC. */
    char *mime;
    char *description;
    char *file_name; /* Of a Matroska attachment; else NULL. */
    guint width, height, depth, colours;
    GBytes *image;
} Picture;

#define PICTURE_FRONT_COVER 3

typedef struct Chapter {
    gint64 start, end; /* In microseconds. */
    char *title;       /* May be NULL. */
} Chapter;

/* W64 names a chunk by a GUID, which for those that WAV has too is their name and then this. */
#define W64_SUFFIX "\xf3\xac\xd3\x11\x8c\xd1\x00\xc0\x4f\x8e\xdb\x8a"
#define CHUNK_ID_BYTES 16

typedef struct Chunk {
    guint8 id[CHUNK_ID_BYTES];
    GBytes *body;
    gboolean trailing; /* It came after the samples. */
} Chunk;

/* Whether it is an ID3 tag; and whether it is that or an INFO list. */
gboolean chunk_is_id3(const Chunk *chunk);
gboolean chunk_holds_tags(const Chunk *chunk);

typedef struct Metadata {
    GArray *tags; /* In the file's order; a key may recur. */
    GArray *pictures;
    GArray *chapters;
    GPtrArray *extras; /* Whatever else there is, by its name in a sentence: "the cue sheet". */

    /* As they were stored, for an output of the same kind. */
    GArray *chunks;         /* Of WAV and W64. */
    GPtrArray *flac_blocks; /* Cue sheets and the like; or NULL. */
    GBytes *id3;            /* At the start of an MP3 file; or NULL. */
} Metadata;

void metadata_init(Metadata *metadata);
void metadata_clear(Metadata *metadata);

void metadata_add_tag(Metadata *metadata, const char *key, const char *value);

/* Unless it is there already. */
void metadata_add_extra(Metadata *metadata, const char *format, ...) G_GNUC_PRINTF(2, 3);

/* All values of `key` in one; NULL if there is none. */
char *metadata_tag(const Metadata *metadata, const char *key);

/* Removes the tags that describe the input's encoding, or its loudness. */
void metadata_drop_encoding(Metadata *metadata);
void metadata_drop_loudness_tags(Metadata *metadata);

/* Whether the second of those would remove the tag, and whether either would. */
gboolean tag_is_loudness(const char *key);
gboolean tag_is_stale(const char *key);

/* Between our keys and those of libavformat. Most are the same, and come back as they are. */
const char *tag_key_from_libav(const char *key);
const char *tag_key_for_libav(const char *key);

/* How libavformat names a picture's type, and back. */
const char *picture_type_name(guint type);
guint picture_type_from_name(const char *name);

/* The Vorbis comment in which FLAC states a WAV channel mask (RFC 9639, section 8.6.2). */
#define SPEAKERS_COMMENT "WAVEFORMATEXTENSIBLE_CHANNEL_MASK"

#endif
