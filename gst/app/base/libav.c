/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "base/libav.h"

#include <string.h>

#define IO_BUFFER_BYTES 65536

static _Thread_local char first_error[200];

static void keep_first_error(G_GNUC_UNUSED void *source, int level, const char *format,
                             va_list arguments)
{
    if (level <= AV_LOG_ERROR && !*first_error)
        g_vsnprintf(first_error, sizeof first_error, format, arguments);
}

void libav_init(void)
{
    av_log_set_callback(keep_first_error);
}

const char *libav_cause(int status)
{
    if (!*first_error)
        av_strerror(status, first_error, sizeof first_error);
    first_error[strcspn(first_error, "\n")] = '\0';
    if (g_str_has_suffix(first_error, "."))
        first_error[strlen(first_error) - 1] = '\0';
    return first_error;
}

void libav_clear_error(void)
{
    *first_error = '\0';
}

AVIOContext *libav_io_new(void *data, gboolean writes, LibavTransfer transfer, LibavSeek seek)
{
    /* FFmpeg 7 made the written bytes const, so the callback's type depends on the version. */
    void *write = writes ? (void *)transfer : NULL;
    return libav_allocated(avio_alloc_context(libav_allocated(av_malloc(IO_BUFFER_BYTES)),
                                              IO_BUFFER_BYTES, writes, data,
                                              writes ? NULL : transfer, write, seek));
}

void libav_io_free(AVIOContext *io)
{
    av_freep(&io->buffer);
    avio_context_free(&io);
}

EncoderSupport libav_encoder_support(const AVCodec *encoder)
{
#if LIBAVCODEC_VERSION_INT < AV_VERSION_INT(61, 13, 100)
    return (EncoderSupport){encoder->sample_fmts, encoder->supported_samplerates,
                            encoder->ch_layouts};
#else
    const void *types = NULL, *rates = NULL, *layouts = NULL;
    avcodec_get_supported_config(NULL, encoder, AV_CODEC_CONFIG_SAMPLE_FORMAT, 0, &types, NULL);
    avcodec_get_supported_config(NULL, encoder, AV_CODEC_CONFIG_SAMPLE_RATE, 0, &rates, NULL);
    avcodec_get_supported_config(NULL, encoder, AV_CODEC_CONFIG_CHANNEL_LAYOUT, 0, &layouts, NULL);
    return (EncoderSupport){types, rates, layouts};
#endif
}

void *libav_allocated(void *memory)
{
    if (!memory)
        g_error("out of memory");
    return memory;
}

uint8_t *libav_copy(const void *bytes, size_t count)
{
    uint8_t *copy = libav_allocated(av_mallocz(count + AV_INPUT_BUFFER_PADDING_SIZE));
    return count ? memcpy(copy, bytes, count) : copy;
}
