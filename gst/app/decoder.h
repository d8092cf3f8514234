/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The first audio stream of a file, decoded. */
#ifndef APP_DECODER_H
#define APP_DECODER_H

#include <gst/gst.h>

#include <stdio.h>

typedef struct Decoder {
    guint64 long_wave_bytes; /* From the input's Promise; set it before decoder_add(). */

    /* Read these once the pipeline has stopped. */
    GstTagList *tags;
    gboolean used_flacdec;
    GstClockTime skipped;    /* The length of all holes in the decoded audio. */
    GstClockTime first_skip; /* How much audio came before the first. */

    /* Private. */
    GstElement *converter;
    FILE *pipe;
    GstCaps *undecodable;
    GstClockTime decoded;
    GstClockTime expected; /* The next buffer's time, if known. */
} Decoder;

/* Adds elements that read `path`, and returns the last, an audioconvert. NULL if that
 * fails. The decoder starts otherwise zeroed, and is cleared after the pipeline has stopped. */
GstElement *decoder_add(Decoder *decoder, GstElement *pipeline, const char *path, GError **error);
void decoder_clear(Decoder *decoder);

/* Fails with the reason why the run ended in GStreamer's error `cause`. */
gboolean decoder_explain(const Decoder *decoder, const GError *cause, GError **error);

#endif
