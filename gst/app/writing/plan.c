/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "writing/plan.h"

#include "base/failure.h"
#include "reading/decoder.h"

#define SPEAKER(name) AV_CH_##name
#define SIDES (SPEAKER(SIDE_LEFT) | SPEAKER(SIDE_RIGHT))
#define BACKS (SPEAKER(BACK_LEFT) | SPEAKER(BACK_RIGHT))

/* The layouts of Vorbis and Opus (RFC 7845, section 5.1.1.2). */
static const guint64 xiph_layouts[] = {
    AV_CH_LAYOUT_MONO,    AV_CH_LAYOUT_STEREO,       AV_CH_LAYOUT_SURROUND,
    AV_CH_LAYOUT_QUAD,    AV_CH_LAYOUT_5POINT0_BACK, AV_CH_LAYOUT_5POINT1_BACK,
    AV_CH_LAYOUT_6POINT1, AV_CH_LAYOUT_7POINT1,      0,
};
/* Those that AAC has without a program configuration element, which few players read. */
static const guint64 aac_layouts[] = {
    AV_CH_LAYOUT_MONO,         AV_CH_LAYOUT_STEREO,
    AV_CH_LAYOUT_SURROUND,     AV_CH_LAYOUT_4POINT0,
    AV_CH_LAYOUT_5POINT0_BACK, AV_CH_LAYOUT_5POINT1_BACK,
    AV_CH_LAYOUT_7POINT1,      0,
};

typedef struct CodecLimits {
    enum AVCodecID id;
    const char *encoder;
    const char *title;
    int max_channels;
    int max_rate; /* Beyond it the audio is refused; 0 if it is resampled. */
    /* High enough that the codec adds far less error than the repair leaves. */
    int channel_bit_rate;
    int max_bit_rate;       /* 0 if only the rate bounds it. */
    const guint64 *layouts; /* NULL if the encoder lists them, or takes any. */
} CodecLimits;

static const CodecLimits codecs[] = {
    {AV_CODEC_ID_VORBIS, "libvorbis", "Vorbis", 64, 200000, 0, 0, xiph_layouts},
    {AV_CODEC_ID_OPUS, "libopus", "Opus", 64, 0, 96000, 0, xiph_layouts},
    {AV_CODEC_ID_MP3, "libmp3lame", "MP3", 2, 0, 128000, 320000, NULL},
    {AV_CODEC_ID_AAC, "aac", "AAC", 8, 0, 128000, 0, aac_layouts},
    {AV_CODEC_ID_AC3, "ac3", "AC-3", 6, 0, 192000, 640000, NULL},
    {AV_CODEC_ID_EAC3, "eac3", "E-AC-3", 6, 0, 192000, 1536000, NULL},
    {AV_CODEC_ID_FLAC, "flac", "FLAC", 8, 0, 0, 0, NULL},
    {AV_CODEC_ID_ALAC, "alac", "ALAC", 8, 0, 0, 0, NULL},
};

/* NULL for PCM. */
static const CodecLimits *limits_of(enum AVCodecID id)
{
    for (size_t i = 0; i < G_N_ELEMENTS(codecs); i++) {
        if (codecs[i].id == id)
            return &codecs[i];
    }
    return NULL;
}

const AVCodec *plan_encoder(const Plan *plan)
{
    const CodecLimits *codec = limits_of(plan->codec);
    return codec ? avcodec_find_encoder_by_name(codec->encoder) : avcodec_find_encoder(plan->codec);
}

gboolean plan_checks_decoded_peaks(const Plan *plan)
{
    return (plan->limits || (plan->format->traits & KEEPS_LOUDNESS)) && !plan->audio.samples.bits;
}

static gboolean is_pcm(Coding coding)
{
    return coding == CODING_PCM_LITTLE || coding == CODING_PCM_BIG;
}

static gboolean stores(Coding coding, SampleFormat samples)
{
    return is_pcm(coding) ||
           (coding && !samples.is_float && (samples.bits == 16 || samples.bits == 24));
}

/* The narrowest that holds `samples`, or else the widest. */
static SampleFormat nearest_stored(const Format *format, Coding coding, SampleFormat samples)
{
    if (is_pcm(coding))
        return (SampleFormat){8 * sample_format_width(samples), samples.is_float};
    /* libFLAC has every word length. */
    if (!format->muxer && !samples.is_float)
        return samples;
    return (SampleFormat){samples.bits <= 16 ? 16 : 24, FALSE};
}

static void store_losslessly(Plan *plan, Coding coding, SampleFormat samples)
{
    samples = plan->audio.samples = nearest_stored(plan->format, coding, samples);
    if (!is_pcm(coding)) {
        plan->codec = coding == CODING_FLAC ? AV_CODEC_ID_FLAC : AV_CODEC_ID_ALAC;
    } else if (samples.bits == 8) {
        gboolean is_signed = plan->format->muxer && g_strcmp0(plan->format->family, "mkv") != 0;
        plan->codec = is_signed ? AV_CODEC_ID_PCM_S8 : AV_CODEC_ID_PCM_U8;
    } else {
        g_autofree char *type = sample_format_name(samples);
        g_autofree char *name =
            g_strconcat("pcm_", type, coding == CODING_PCM_BIG ? "be" : "le", NULL);
        plan->codec = avcodec_descriptor_get_by_name(name)->id;
    }
}

static Coding coding_of(enum AVCodecID codec)
{
    const char *name = avcodec_get_name(codec);
    if (g_str_has_prefix(name, "pcm_") && codec_is_lossless(codec))
        return g_str_has_suffix(name, "be") ? CODING_PCM_BIG : CODING_PCM_LITTLE;
    return codec == AV_CODEC_ID_FLAC   ? CODING_FLAC
           : codec == AV_CODEC_ID_ALAC ? CODING_ALAC
                                       : CODING_NONE;
}

static gboolean keeps_codec(const Format *format, const Reader *reader)
{
    const Format *own = format_for_extension(reader->container);
    return own && format->family && g_strcmp0(own->family, format->family) == 0 &&
           (limits_of(reader->codec) || coding_of(reader->codec)) &&
           (format->traits & HOLDS_FILM || reader->codec == AV_CODEC_ID_ALAC) &&
           ((own == format && !g_str_equal(format->muxer, "mp4")) ||
            (g_str_equal(format->extension, "webm")
                 ? reader->codec == AV_CODEC_ID_VORBIS
                 : avformat_query_codec(av_guess_format(format->muxer, NULL, NULL), reader->codec,
                                        FF_COMPLIANCE_NORMAL) == 1));
}

static gboolean choose_codec(Plan *plan, const OutputOptions *requested, const Reader *reader,
                             GError **error)
{
    const Format *format = plan->format;
    const Coding *codings = format->codings;
    SampleFormat given = reader->audio.samples;
    SampleFormat asked = requested->same_samples ? given : requested->samples;
    gboolean keeps = keeps_codec(format, reader);
    Coding kept = keeps ? coding_of(reader->codec) : CODING_NONE;

    plan->audio.samples = (SampleFormat){0};
    if (kept && (!asked.bits || stores(kept, asked))) {
        store_losslessly(plan, kept, asked.bits ? asked : given);
    } else if (asked.bits && (stores(codings[0], asked) || stores(codings[1], asked))) {
        store_losslessly(plan, codings[!stores(codings[0], asked)], asked);
    } else if (asked.bits && !requested->same_samples) {
        g_autofree char *name = sample_format_name(asked);
        return fail(error, FAILURE_USAGE, "%s cannot be written with --sample-format %s",
                    format->title, name);
    } else if (asked.bits && codings[0]) {
        store_losslessly(plan, codings[0], asked);
    } else if (keeps || format->lossy) {
        plan->codec = keeps ? reader->codec : format->lossy;
    } else {
        gboolean is_float = (format->traits & PREFERS_FLOAT) != 0;
        gboolean fits_flac = reader->audio.channels <= 8 || !codings[1];
        store_losslessly(plan, codings[!fits_flac], (SampleFormat){is_float ? 32 : 24, is_float});
    }
    return TRUE;
}

static gboolean choose_rate(Plan *plan, const CodecLimits *codec, const AVCodec *encoder,
                            GError **error)
{
    int rate = plan->audio.rate;
    if (codec->max_rate && rate > codec->max_rate)
        return fail(error, FAILURE_OUTPUT, "%s holds rates up to %d Hz, not %d; WAV holds any",
                    plan->format->title, codec->max_rate, rate);
    const int *rates = libav_encoder_support(encoder).rates;
    gboolean has_it = !rates, has_44100 = FALSE;
    for (size_t i = 0; !has_it && rates[i]; i++) {
        has_it = rates[i] == rate;
        has_44100 |= rates[i] == 44100;
    }
    if (!has_it)
        plan->audio.rate = has_44100 && rate % 11025 == 0 ? 44100 : 48000;
    return TRUE;
}

/* 0 after the last. */
static guint64 nth_layout(const CodecLimits *codec, const AVCodec *encoder, size_t n)
{
    if (codec->layouts)
        return codec->layouts[n];
    const AVChannelLayout *layout = &libav_encoder_support(encoder).layouts[n];
    return layout->nb_channels ? layout->u.mask : 0;
}

/* Most codecs do not tell a lone pair of surround loudspeakers at the sides from one at the back.
 */
static guint64 with_pair_at_back(guint64 speakers)
{
    return (speakers & (SIDES | BACKS)) == SIDES ? speakers ^ (SIDES | BACKS) : speakers;
}

static gboolean choose_speakers(Plan *plan, const CodecLimits *codec, const AVCodec *encoder,
                                GError **error)
{
    AudioInfo *audio = &plan->audio;
    guint64 speakers = audio->channels == 1 ? AV_CH_LAYOUT_MONO : audio_speakers(audio);
    audio->speakers = speakers;
    if (!codec->layouts && !libav_encoder_support(encoder).layouts)
        return TRUE;
    /* Opus has a mapping for tracks, and Vorbis names no loudspeakers beyond eight. */
    if (!speakers &&
        (codec->id == AV_CODEC_ID_OPUS || (codec->id == AV_CODEC_ID_VORBIS && audio->channels > 8)))
        return TRUE;

    audio->speakers = 0;
    for (size_t i = 0; nth_layout(codec, encoder, i); i++) {
        guint64 layout = nth_layout(codec, encoder, i);
        /* Codecs cut the treble from an LFE channel; libvorbis does so only in 5.1. */
        gboolean keeps_full_band = !(layout & SPEAKER(LOW_FREQUENCY)) ||
                                   (codec->id == AV_CODEC_ID_VORBIS && audio->channels != 6);
        gboolean fits = speakers
                            ? with_pair_at_back(layout) == with_pair_at_back(speakers)
                            : __builtin_popcountll(layout) == audio->channels && keeps_full_band;
        if (layout == speakers || (fits && !audio->speakers))
            audio->speakers = layout;
    }
    if (audio->speakers)
        return TRUE;
    if (speakers)
        return fail(error, FAILURE_OUTPUT, "%s cannot hold this layout of %d channels; WAV can",
                    codec->title, audio->channels);
    return fail(error, FAILURE_OUTPUT,
                "%s cannot hold %d tracks that have no loudspeakers; WAV, FLAC and Opus can",
                codec->title, audio->channels);
}

static void choose_bit_rate(Plan *plan, const CodecLimits *codec, const OutputOptions *requested,
                            const Reader *reader)
{
    /* More than this for each sample buys nothing, and encoders refuse it. */
    const int max_sample_bits = 5;
    gint64 channels = plan->audio.channels;
    gint64 rate = channels * codec->channel_bit_rate;
    if (rate && reader->codec == codec->id)
        rate = MAX(rate, reader->bit_rate);
    if (codec->id != AV_CODEC_ID_OPUS)
        rate = MIN(rate, channels * max_sample_bits * plan->audio.rate);
    if (codec->max_bit_rate)
        rate = MIN(rate, codec->max_bit_rate);
    plan->bit_rate = requested->kilobits ? 1000 * requested->kilobits : rate;
}

static gboolean fit_to_codec(Plan *plan, const OutputOptions *requested, const Reader *reader,
                             GError **error)
{
    const CodecLimits *codec = limits_of(plan->codec);
    if (codec && plan->audio.channels > codec->max_channels)
        return fail(error, FAILURE_OUTPUT, "%s holds at most %d channels, not %d; WAV holds them",
                    codec->title, codec->max_channels, plan->audio.channels);
    if (requested->kilobits && plan->audio.samples.bits)
        return fail(error, FAILURE_USAGE, "this %s is lossless, so it takes no --bitrate",
                    plan->format->title);
    if (!plan->format->muxer)
        return TRUE;
    const AVCodec *encoder = plan_encoder(plan);
    if (!encoder)
        return fail(error, FAILURE_CODEC, "FFmpeg's libraries here lack the encoder %s",
                    codec ? codec->encoder : avcodec_get_name(plan->codec));
    if (!codec) {
        plan->audio.speakers = audio_speakers(&plan->audio);
        return TRUE;
    }
    if (!choose_rate(plan, codec, encoder, error) || !choose_speakers(plan, codec, encoder, error))
        return FALSE;
    choose_bit_rate(plan, codec, requested, reader);
    return TRUE;
}

gboolean plan_make(Plan *plan, const OutputOptions *requested, const Reader *reader, GError **error)
{
    const Format *own = format_for_extension(reader->container);
    const Format *format = requested->format ? requested->format : own;
    if (!format)
        return fail(error, FAILURE_OUTPUT, "its own format (%s) cannot be written; name another",
                    reader->container);
    *plan = (Plan){.format = format,
                   .audio = reader->audio,
                   .dialogue_level = reader->dialogue_level,
                   .is_film = reader->is_film && (format->traits & HOLDS_FILM)};
    if (!choose_codec(plan, requested, reader, error) ||
        !fit_to_codec(plan, requested, reader, error))
        return FALSE;
    plan->may_copy = format == own && (format->traits & KEEPS_LOUDNESS) &&
                     (plan->codec == reader->codec || plan->is_film) && !requested->samples.bits &&
                     !requested->kilobits && reader->input->seekable;
    return TRUE;
}
