/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "reading/ac3.h"

#include "base/bytes.h"

#include <libavutil/opt.h>

/* The dialogue level at which a player changes nothing. */
#define REFERENCE_LEVEL (-31)

Decoder *ac3_probe_new(const AVStream *stream)
{
    enum AVCodecID id = stream->codecpar->codec_id;
    Decoder *probe = id == AV_CODEC_ID_AC3 || id == AV_CODEC_ID_EAC3
                         ? decoder_new(stream->codecpar, stream->time_base, NULL)
                         : NULL;
    if (probe)
        av_opt_set_double(probe->context, "drc_scale", 1, AV_OPT_SEARCH_CHILDREN);
    return probe;
}

/* ATSC A/52, section 5.3.2 and annex E. In AC-3 the channel mode decides which fields come first.
 */
static int dialogue_level(const AVPacket *packet)
{
    if (packet->size < 8 || !starts_with(packet->data, "\x0b\x77"))
        return 0;
    gboolean is_enhanced = packet->data[5] >> 3 > 10;
    int mode = packet->data[6] >> 5;
    int mix_fields = (mode % 2 && mode != 1) + (mode >= 4) + (mode == 2);
    int end_bit = is_enhanced ? 50 : 57 + 2 * mix_fields;
    return -(int)(big_endian(packet->data, 8) >> (64 - end_bit) & 31);
}

void ac3_examine(Reader *reader, Decoder *probe, Decoder *decoder, const AVPacket *packet)
{
    int level = dialogue_level(packet);
    if (level && level != REFERENCE_LEVEL) {
        if (!reader->frames)
            reader->dialogue_level = level;
        metadata_add_extra(&reader->metadata, "the dialogue level of %d dB", level);
    }
    size_t size = decoder->count * (size_t)decoder->audio.channels * sizeof(double);
    if (decoder_receive(probe) >= 0 && probe->count == decoder->count &&
        probe->audio.channels == decoder->audio.channels &&
        memcmp(decoder_samples(probe), decoder_samples(decoder), size) != 0)
        metadata_add_extra(&reader->metadata, "the dynamic range control");
}
