/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "reading/sources.h"

#include "base/failure.h"
#include "reading/decoder.h"
#include "reading/riff.h"
#include "reading/tags.h"

#define PACKET_FRAMES 4096
/* How much of a pipe is waited for, to see how its samples are aligned. */
#define PIPE_PROBE_BYTES (1 << 20)

typedef struct WaveSource {
    Source source;
    Riff riff;
    Decoder *decoder;
    AVPacket *packet;
    size_t frame_bytes;
    guint64 position;
    gboolean is_low_aligned;
} WaveSource;

static void free_source(Source *source)
{
    WaveSource *wave = (WaveSource *)source;
    g_clear_pointer(&wave->decoder, decoder_free);
    av_packet_free(&wave->packet);
    g_free(wave);
}

static gboolean check_layout(Reader *reader, const Riff *riff, GError **error)
{
    if (riff->understated)
        reader_note_understated(reader);
    if (riff->lost_chunks)
        g_ptr_array_add(reader->notes,
                        g_strdup_printf("%u of its chunks could not be read", riff->lost_chunks));
    return reader_report_truncation(reader, riff->missing_bytes, error) &&
           (!riff->followed ||
            reader_report_loss(reader, error, "corrupt: more audio is joined on after its end"));
}

static gboolean advance(Reader *reader, GError **error)
{
    WaveSource *wave = (WaveSource *)reader->source;
    Riff *riff = &wave->riff;
    if (!riff->end_known && riff->end - wave->position < wave->frame_bytes) {
        riff_find_end(riff);
        tags_from_chunks(&reader->metadata);
        if (!check_layout(reader, riff, error))
            return FALSE;
    }

    size_t size = MIN(PACKET_FRAMES * wave->frame_bytes, riff->end - wave->position);
    av_packet_unref(wave->packet);
    av_new_packet(wave->packet, (int)size);
    size = input_peek(reader->input, wave->position, libav_allocated(wave->packet->data), size);
    size -= size % wave->frame_bytes;
    wave->position += size;
    input_release(reader->input, wave->position);
    reader->ended = size == 0;
    if (reader->ended)
        return TRUE;

    av_shrink_packet(wave->packet, (int)size);
    for (guint8 *at = wave->packet->data; wave->is_low_aligned && size; at += 4, size -= 4) {
        memmove(at + 1, at, 3);
        at[0] = 0;
    }
    int status = decoder_send(wave->decoder, wave->packet);
    if (status < 0 || (status = decoder_receive(wave->decoder)) < 0)
        return fail(error, FAILURE_INPUT, "cannot be decoded: %s", libav_cause(status));
    reader_append(reader, decoder_samples(wave->decoder), wave->decoder->count);
    return TRUE;
}

/* AV_CODEC_ID_NONE if there is no such word length. */
static enum AVCodecID find_codec(const Riff *riff)
{
    SampleFormat samples = riff->audio.samples;
    if (samples.bits == 8 && !samples.is_float)
        return riff->coding == RIFF_A_LAW    ? AV_CODEC_ID_PCM_ALAW
               : riff->coding == RIFF_MU_LAW ? AV_CODEC_ID_PCM_MULAW
                                             : AV_CODEC_ID_PCM_U8;
    if (samples.is_float ? samples.bits < 32 : riff->coding != RIFF_PCM)
        return AV_CODEC_ID_NONE;
    g_autofree char *type = sample_format_name(samples);
    g_autofree char *name = g_strconcat("pcm_", type, riff->big_endian ? "be" : "le", NULL);
    const AVCodecDescriptor *descriptor = avcodec_descriptor_get_by_name(name);
    return descriptor ? descriptor->id : AV_CODEC_ID_NONE;
}

/* arecord puts 24 bits in the low bytes of 32, below a sign or a zero. Others give the same header
 * to the high bytes, above a zero. The first sample that can only be one of these decides. */
static gboolean is_low_aligned(const Riff *riff, Input *input)
{
    guint64 end = MIN(riff->end, input->seekable ? input->size : riff->start + PIPE_PROBE_BYTES);
    guint8 bytes[4096];
    for (guint64 at = riff->start; at < end; at += sizeof bytes) {
        size_t got = input_peek(input, at, bytes, MIN(sizeof bytes, end - at));
        for (size_t i = 0; i + 4 <= got; i += 4) {
            if (bytes[i] || (bytes[i + 3] != 0 && bytes[i + 3] != 0xff))
                return bytes[i] != 0;
        }
    }
    return TRUE;
}

static gboolean open_samples(Reader *reader, const Riff *riff, GError **error)
{
    AudioInfo audio = riff->audio;
    reader->codec = find_codec(riff);
    if (!reader->codec)
        return fail(error, FAILURE_INPUT, "corrupt: its samples are said to have %d bits",
                    audio.samples.bits);
    if (!reader_set_audio_info(reader, &audio, error))
        return FALSE;
    if (riff->coding == RIFF_A_LAW || riff->coding == RIFF_MU_LAW)
        reader->audio.samples.bits = 16;
    else if (!audio.samples.is_float)
        reader->audio.samples.bits = riff->has_spare_byte ? 24 : MIN(audio.samples.bits, 32);

    WaveSource *wave = g_new(WaveSource, 1);
    *wave = (WaveSource){
        .source = {advance, free_source},
        .riff = *riff,
        .packet = libav_allocated(av_packet_alloc()),
        .frame_bytes = (size_t)audio.channels * (size_t)sample_format_width(audio.samples),
        .position = riff->start,
        .is_low_aligned = riff->has_spare_byte && is_low_aligned(riff, reader->input),
    };
    reader->source = &wave->source;
    guint64 end = MIN(riff->end, reader->input->size);
    reader->expected_frames = end == G_MAXUINT64 ? 0 : (end - riff->start) / wave->frame_bytes;
    reader->expects_exactly = reader->input->seekable;

    AVCodecParameters *parameters = libav_allocated(avcodec_parameters_alloc());
    parameters->codec_type = AVMEDIA_TYPE_AUDIO;
    parameters->codec_id = reader->codec;
    parameters->sample_rate = audio.rate;
    parameters->ch_layout.nb_channels = audio.channels;
    wave->decoder = decoder_new(parameters, (AVRational){1, audio.rate}, error);
    avcodec_parameters_free(&parameters);
    tags_from_chunks(&reader->metadata);
    return wave->decoder != NULL;
}

/* ADPCM, GSM, MP3 and the like come in blocks, which libavformat knows. */
static gboolean open_blocks(Reader *reader, const Riff *riff, GError **error)
{
    if (riff->understated && riff->w64)
        return fail(error, FAILURE_INPUT, "corrupt: the header understates the length");
    if (riff->understated)
        input_override_length(reader->input, riff->start - 4, 4);
    return container_source_open(reader, error);
}

gboolean wave_source_open(Reader *reader, GError **error)
{
    Riff riff;
    if (!riff_open(&riff, reader->input, reader->metadata.chunks, error) ||
        (riff.end_known && !check_layout(reader, &riff, error)))
        return FALSE;
    if (riff.coding != RIFF_PCM && riff.coding != RIFF_FLOAT && riff.coding != RIFF_A_LAW &&
        riff.coding != RIFF_MU_LAW)
        return open_blocks(reader, &riff, error);
    reader->container = riff.w64 ? "w64" : "wav";
    return reader_count_tracks(reader, 1, error) && open_samples(reader, &riff, error);
}
