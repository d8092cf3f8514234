/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "reading/channel_order.h"

#include "base/bytes.h"

enum {
    TAG_DESCRIPTIONS = 0,
    TAG_BITMAP = 1,
    TAG_DISCRETE = 147,
    TAG_UNKNOWN = 0xffff,
    LABEL_REAR_LEFT = 33,
    LABEL_REAR_RIGHT = 34,
};

/* A letter for each bit of a WAV channel mask: left, right, centre, effects; the back pair; the
 * pair beside the centre; back centre; the side pair. */
static const char letters[] = "LRCEbdpqSlr";

/* The layout tags of Core Audio. A lone surround pair is put at the sides, as FFmpeg does. */
static const char *const tagged_orders[] = {
    [108] = "LRbd",     [109] = "LRbdC",    [110] = "LRbdCS",   [111] = "LRbdCSlr",
    [113] = "LRC",      [114] = "CLR",      [115] = "LRCS",     [116] = "CLRS",
    [117] = "LRClr",    [118] = "LRlrC",    [119] = "LCRlr",    [120] = "CLRlr",
    [121] = "LRCElr",   [122] = "LRlrCE",   [123] = "LCRlrE",   [124] = "CLRlrE",
    [125] = "LRCElrS",  [126] = "LRCElrpq", [127] = "CpqLRlrE", [128] = "LRCElrbd",
    [129] = "LRlrCEpq", [131] = "LRS",      [132] = "LRlr",     [133] = "LRE",
    [134] = "LRES",     [135] = "LRElr",    [136] = "LRCE",     [137] = "LRCES",
    [138] = "LRlrE",    [139] = "LRlrCS",   [140] = "LRlrCbd",  [141] = "CLRlrS",
    [142] = "CLRlrSE",  [143] = "CLRlrbd",  [144] = "CLRlrbdS", [148] = "LRlrCpq",
};

/* `bits` has each channel's bit of the mask. */
static ChannelOrder order_of_bits(const guint *bits, int channels)
{
    ChannelOrder order = {.channels = channels};
    for (int i = 0; i < channels; i++)
        order.speakers |= bits[i] < 64 ? 1ULL << bits[i] : 0;
    if (__builtin_popcountll(order.speakers) != channels)
        return (ChannelOrder){.channels = channels};
    for (int i = 0; i < channels; i++) {
        for (int other = 0; other < channels; other++) {
            if (bits[other] < bits[i])
                order.places[i]++;
        }
        order.differs |= order.places[i] != i;
    }
    return order;
}

ChannelOrder channel_order_of_layout(const AVChannelLayout *layout)
{
    if (layout->order != AV_CHANNEL_ORDER_CUSTOM || layout->nb_channels > DQ_MAX_CHANNELS)
        return (ChannelOrder){.channels = layout->nb_channels,
                              .speakers =
                                  layout->order == AV_CHANNEL_ORDER_NATIVE ? layout->u.mask : 0};
    guint bits[DQ_MAX_CHANNELS];
    for (int i = 0; i < layout->nb_channels; i++)
        bits[i] = (guint)layout->u.map[i].id;
    return order_of_bits(bits, layout->nb_channels);
}

/* The first eighteen labels follow WAV's bits. But with a rear pair, the surround pair is at the
 * sides. */
static void read_descriptions(Input *file, guint64 offset, int channels, guint *bits)
{
    const guint description_bytes = 20, wav_labels = 18;
    gboolean has_rear = FALSE;
    for (int i = 0; i < channels; i++, offset += description_bytes) {
        guint8 label[4];
        input_peek(file, offset, label, sizeof label);
        bits[i] = (guint)big_endian(label, 4);
        has_rear |= bits[i] == LABEL_REAR_LEFT;
    }
    for (int i = 0; i < channels; i++) {
        guint label = bits[i], bit = label - 1;
        if (label == LABEL_REAR_LEFT || label == LABEL_REAR_RIGHT)
            bits[i] = AV_CHAN_BACK_LEFT + label - LABEL_REAR_LEFT;
        else if (has_rear && (bit == AV_CHAN_BACK_LEFT || bit == AV_CHAN_BACK_RIGHT))
            bits[i] = AV_CHAN_SIDE_LEFT + bit - AV_CHAN_BACK_LEFT;
        else
            bits[i] = bit < wav_labels ? bit : G_MAXUINT;
    }
}

gboolean channel_order_read(Input *file, guint64 offset, int channels, ChannelOrder *order)
{
    guint8 head[12];
    input_peek(file, offset, head, sizeof head);
    guint64 tag = big_endian(head, 2);
    const char *tagged = tag < G_N_ELEMENTS(tagged_orders) ? tagged_orders[tag] : NULL;
    guint bits[DQ_MAX_CHANNELS];
    if (tag == TAG_BITMAP || channels <= 2 || channels > DQ_MAX_CHANNELS)
        return TRUE;
    if (tag == TAG_DESCRIPTIONS && big_endian(head + 8, 4) == (guint64)channels) {
        read_descriptions(file, offset + sizeof head, channels, bits);
    } else if (tagged && strlen(tagged) == (size_t)channels) {
        for (int i = 0; i < channels; i++)
            bits[i] = (guint)(strchr(letters, tagged[i]) - letters);
    } else {
        *order = (ChannelOrder){.channels = channels};
        return tag == TAG_DISCRETE || tag == TAG_UNKNOWN;
    }
    *order = order_of_bits(bits, channels);
    return TRUE;
}

typedef struct Span {
    guint64 start, end;
} Span;

/* The body of the first box in `span` with that name; empty if there is none. ISO 14496-12. */
static Span find_box(Input *file, Span span, const char *name)
{
    guint8 header[16];
    for (guint64 at = span.start; at + 8 <= span.end;) {
        input_peek(file, at, header, sizeof header);
        gboolean is_long = big_endian(header, 4) == 1;
        guint64 length =
            MIN(is_long ? big_endian(header + 8, 8) : big_endian(header, 4), span.end - at);
        if (length < 8)
            break;
        if (starts_with(header + 4, name))
            return (Span){at + (is_long ? 16 : 8), at + length};
        at += length;
    }
    return (Span){0};
}

static guint64 find_in_mov(Input *file, guint track)
{
    Span movie = find_box(file, (Span){0, file->size}, "moov");
    for (Span box; (box = find_box(file, movie, "trak")).end; movie.start = box.end) {
        Span media = find_box(file, find_box(file, box, "mdia"), "minf");
        if (!find_box(file, media, "smhd").end || --track)
            continue;
        /* The boxes in a sample description follow fields whose length depends on its version. */
        Span described = find_box(file, find_box(file, media, "stbl"), "stsd");
        guint8 bytes[512];
        size_t got = input_peek(file, described.start, bytes,
                                MIN(sizeof bytes, described.end - described.start));
        for (size_t at = 0; at + 4 <= got; at++) {
            if (starts_with(bytes + at, "chan"))
                return described.start + at + 8;
        }
        break;
    }
    return 0;
}

guint64 channel_order_find(Input *file, guint track)
{
    guint8 chunk[12];
    if (!file->seekable || !input_peek(file, 0, chunk, sizeof chunk))
        return 0;
    gboolean is_caf = starts_with(chunk, "caff");
    if (!is_caf && !starts_with(chunk, "FORM"))
        return find_in_mov(file, track);
    for (guint64 at = is_caf ? 8 : 12; input_peek(file, at, chunk, sizeof chunk) && chunk[0];) {
        guint64 length = MIN(big_endian(chunk + 4, is_caf ? 8 : 4), file->size);
        at += is_caf ? 12 : 8;
        if (starts_with(chunk, is_caf ? "chan" : "CHAN"))
            return at;
        at += length + (is_caf ? 0 : length % 2);
    }
    return 0;
}

void channel_order_apply(const ChannelOrder *order, double *frames, size_t count)
{
    double stored[DQ_MAX_CHANNELS];
    for (size_t n = 0; order->differs && n < count; n++, frames += order->channels) {
        memcpy(stored, frames, (size_t)order->channels * sizeof *frames);
        for (int i = 0; i < order->channels; i++)
            frames[order->places[i]] = stored[i];
    }
}
