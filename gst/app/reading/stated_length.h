/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The length that a container's header states, for the formats where libavformat ignores it. */
#ifndef APP_READING_STATED_LENGTH_H
#define APP_READING_STATED_LENGTH_H

#include "reading/input.h"

typedef struct StatedLength {
    guint64 missing_bytes; /* By which the file is shorter than it should be. */
    guint64 min_frames;    /* That should decode from it; 0 if it does not say. */
    guint64 delay_frames;  /* That the encoder put in front. */
    guint64 max_frames;    /* After which there is only the encoder's padding; or 0. */
    gboolean understated;  /* There are more samples than the header says. */
} StatedLength;

/* Demuxers do not report a truncated file, so the header is checked here. A pipe is not checked.
 * Also overrides the lengths at which a demuxer would stop too soon. */
StatedLength stated_length_read(Input *input);

#define ID3_HEADER_BYTES 10
#define ID3V1_BYTES 128

/* The length of the ID3v2 tag that starts there, or 0. */
guint64 id3_length_of_header(const guint8 *header);
guint64 id3_length(Input *input, guint64 offset);

/* Taggers that do not know WAV or AIFF append ID3 and APE tags as they would to an MP3 file. */
gboolean is_end_or_foreign_tag(Input *input, guint64 offset);

/* Whether a 32-bit length is what a program leaves when it writes to a pipe and cannot go back. */
gboolean is_placeholder(guint64 length);

#endif
