/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What AC-3 and E-AC-3 tell a player to do with their level, which libavcodec does not report. */
#ifndef APP_READING_AC3_H
#define APP_READING_AC3_H

#include "reading/decoder.h"
#include "reading/reader.h"

/* A second decoder, which applies dynamic range control; NULL for other codecs. */
Decoder *ac3_probe_new(const AVStream *stream);

/* Gives the reader the packet's dialogue level, and notes dynamic range control if it has any.
 * Both decoders were sent that packet, and `decoder` has just given its frame. */
void ac3_examine(Reader *reader, Decoder *probe, Decoder *decoder, const AVPacket *packet);

#endif
