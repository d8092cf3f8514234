/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What every user of FFmpeg's libraries needs. */
#ifndef APP_BASE_LIBAV_H
#define APP_BASE_LIBAV_H

#include <glib.h>
#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>

/* Keeps the libraries' messages off the terminal. */
void libav_init(void);

/* Why a call has just returned `status`: the first error that the libraries logged on this thread
 * since libav_clear_error(), or else the status in words. Valid until the next of these calls. */
const char *libav_cause(int status);
void libav_clear_error(void);

typedef int (*LibavTransfer)(void *data, uint8_t *bytes, int count);
typedef int64_t (*LibavSeek)(void *data, int64_t offset, int whence);

/* For writing if `writes`. `seek` may be NULL. */
AVIOContext *libav_io_new(void *data, gboolean writes, LibavTransfer transfer, LibavSeek seek);
void libav_io_free(AVIOContext *io);

/* What an encoder takes. Each list ends as libavcodec's do, and is NULL if anything goes. */
typedef struct EncoderSupport {
    const enum AVSampleFormat *sample_types;
    const int *rates;
    const AVChannelLayout *layouts;
} EncoderSupport;

EncoderSupport libav_encoder_support(const AVCodec *encoder);

/* The libraries return NULL only when memory has run out, which GLib's allocator does not survive
 * either. */
void *libav_allocated(void *memory);

/* A copy with the padding that the libraries read past the end. */
uint8_t *libav_copy(const void *bytes, size_t count);

#endif
