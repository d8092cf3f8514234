/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "formats.h"

#include <string.h>

#define S16 GST_AUDIO_FORMAT_S16LE
#define S24 GST_AUDIO_FORMAT_S24LE
#define S32 GST_AUDIO_FORMAT_S32LE
#define F32 GST_AUDIO_FORMAT_F32LE
#define F64 GST_AUDIO_FORMAT_F64LE

/* The limits are those of the encoders' pad templates. Opus takes any rate by resampling, and
 * stops at six channels because opusenc puts seven or eight in the wrong order. */
static const Format formats[] = {
    {FORMAT_WAV, FALSE, "wav", "WAV", "wavenc", NULL, 64, G_MAXINT, {F32, F64, S16, S24, S32}},
    {FORMAT_FLAC, FALSE, "flac", "FLAC", "flacenc", NULL, 8, 655350, {S24, S16}},
    {FORMAT_VORBIS, TRUE, "ogg", "Ogg Vorbis", "vorbisenc", "oggmux", 64, 200000, {F32}},
    {FORMAT_OPUS, TRUE, "opus", "Opus", "opusenc", "oggmux", 6, G_MAXINT, {S16}},
};

static const struct {
    const char *name;
    GstAudioFormat samples;
} sample_formats[] = {{"s16", S16}, {"s24", S24}, {"s32", S32}, {"f32", F32}, {"f64", F64}};

const char *path_extension(const char *path)
{
    const char *dot = strrchr(path, '.');
    return dot && !strchr(dot, '/') ? dot + 1 : "";
}

const Format *format_for_extension(const char *extension)
{
    for (size_t i = 0; i < G_N_ELEMENTS(formats); i++) {
        if (g_ascii_strcasecmp(extension, formats[i].extension) == 0)
            return &formats[i];
    }
    return NULL;
}

gboolean format_stores(const Format *format, GstAudioFormat samples)
{
    for (const GstAudioFormat *stored = format->samples; *stored; stored++) {
        if (*stored == samples)
            return TRUE;
    }
    return FALSE;
}

int format_rate(const Format *format, int rate)
{
    /* RFC 6716, section 2. */
    gboolean opus_has_it = rate == 8000 || rate == 12000 || rate == 16000 || rate == 24000;
    return format->id != FORMAT_OPUS || opus_has_it ? rate : 48000;
}

GstAudioFormat sample_format_from_name(const char *name)
{
    for (size_t i = 0; i < G_N_ELEMENTS(sample_formats); i++) {
        if (g_ascii_strcasecmp(name, sample_formats[i].name) == 0)
            return sample_formats[i].samples;
    }
    return GST_AUDIO_FORMAT_UNKNOWN;
}

const char *sample_format_name(GstAudioFormat samples)
{
    for (size_t i = 0; i < G_N_ELEMENTS(sample_formats); i++) {
        if (samples == sample_formats[i].samples)
            return sample_formats[i].name;
    }
    g_return_val_if_reached("");
}
