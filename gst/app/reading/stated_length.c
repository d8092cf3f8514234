/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "reading/stated_length.h"

#include "base/bytes.h"

/* Just under 2^31 from arecord, GStreamer and SoX, and under 2^32 from FFmpeg. */
gboolean is_placeholder(guint64 length)
{
    return (length >= 0x7f000000 && length <= 0x80001000) || length >= 0xffff0000;
}

static guint64 unless_placeholder(guint64 start, guint64 length)
{
    return is_placeholder(length) ? 0 : start + length;
}

/* A recorder that loses power leaves the lengths of its last update. In AIFF and CAF a chunk starts
 * with its name and a length of `width` bytes. */
static gboolean has_unstated_samples(Input *file, guint64 next, int width)
{
    guint8 chunk[12];
    input_peek(file, next, chunk, sizeof chunk);
    gboolean is_chunk = is_chunk_name(chunk) && big_endian(chunk + 4, width) <= file->size - next;
    return next < file->size && !is_chunk && !is_end_or_foreign_tag(file, next) &&
           !input_is_zero_from(file, next);
}

/* Stray bytes within the stated length of the whole file are not audio. */
static gboolean aiff_samples_go_on(Input *file, guint64 next)
{
    guint8 form[8];
    input_peek(file, 0, form, sizeof form);
    guint64 form_end = sizeof form + big_endian(form + 4, 4);
    return (form_end <= next || is_placeholder(form_end)) && has_unstated_samples(file, next, 4);
}

/* The length of the whole file is not used, because many writers get it wrong. */
static guint64 end_of_aiff_samples(Input *input, StatedLength *stated)
{
    const guint64 form_length_offset = 4, min_length = 8;
    guint8 header[8];
    for (guint64 at = 12; input_peek(input, at, header, sizeof header) && header[0];) {
        guint64 length = big_endian(header + 4, 4), end = at + sizeof header + length;
        if (!starts_with(header, "SSND")) {
            at = end + length % 2;
            continue;
        }
        gboolean is_open = length < min_length ||
                           (is_placeholder(length) && (!input->seekable || end > input->size));
        stated->understated =
            !is_open && input->seekable && aiff_samples_go_on(input, end + length % 2);
        if (!is_open && !stated->understated)
            return end;
        input_override_length(input, form_length_offset, 4);
        input_override_length(input, at + 4, 4);
        break;
    }
    return 0;
}

/* CAF states an encoder's delay and padding in its packet table. A length of -1 is left open. */
static guint64 end_of_caf_samples(Input *file, StatedLength *stated)
{
    const guint64 chunk_header = 12;
    guint8 chunk[32];
    guint64 end = 0;
    for (guint64 at = 8; input_peek(file, at, chunk, sizeof chunk) && chunk[0];) {
        guint64 length = big_endian(chunk + 4, 8);
        if (length > G_MAXINT64 / 2)
            break;
        at += chunk_header + length;
        if (starts_with(chunk, "data") && has_unstated_samples(file, at, 8)) {
            stated->understated = TRUE;
            input_override_length(file, at - length - 8, 8);
            return 0;
        }
        if (starts_with(chunk, "data"))
            end = at;
        if (starts_with(chunk, "pakt") && big_endian(chunk + 20, 8) < G_MAXINT64 / 2) {
            stated->max_frames = big_endian(chunk + 20, 8);
            stated->delay_frames = big_endian(chunk + 28, 4);
        }
    }
    return end;
}

/* RFC 3533. A stream may stop after any whole page, as recorded broadcasts do. */
static guint64 end_of_last_ogg_page(Input *file)
{
    enum {
        HEADER = 27,
        LONGEST_PAGE = HEADER + 255 + 255 * 255
    };
    guint64 start = file->size - MIN(file->size, LONGEST_PAGE);
    guint8 tail[LONGEST_PAGE + HEADER + 255];
    input_peek(file, start, tail, sizeof tail);
    for (size_t at = (size_t)(file->size - start); at-- > 0;) {
        const guint8 *page = tail + at;
        if (!starts_with(page, "OggS") || page[4] != 0)
            continue;
        guint segments = page[HEADER - 1];
        guint64 end = start + at + HEADER + segments;
        for (guint i = 0; i < segments; i++)
            end += page[HEADER + i];
        return end;
    }
    return 0;
}

/* ISO 14496-12: a row of boxes, each of which starts with its length and name. */
static guint64 end_of_mp4_media(Input *file)
{
    guint8 header[16];
    for (guint64 at = 0; at + 8 <= file->size;) {
        input_peek(file, at, header, sizeof header);
        guint64 length = big_endian(header, 4);
        if (length == 1)
            length = big_endian(header + 8, 8);
        if (length < 8 || length > G_MAXINT64)
            break;
        at += length;
        if (at > file->size && (starts_with(header + 4, "mdat") || starts_with(header + 4, "moov")))
            return at;
    }
    return 0;
}

/* RFC 8794: the end of the element at `at`, whose ID has four bytes. 0 if it is left open. */
static guint64 end_of_ebml_element(Input *file, guint64 at)
{
    guint8 bytes[8];
    input_peek(file, at + 4, bytes, sizeof bytes);
    if (bytes[0] == 0)
        return 0;
    guint width = 9 - g_bit_storage(bytes[0]);
    guint64 all_ones = (G_GUINT64_CONSTANT(1) << 7 * width) - 1;
    guint64 length = big_endian(bytes, 8) >> 8 * (8 - width) & all_ones;
    return length == all_ones ? 0 : at + 4 + width + length;
}

static guint64 end_of_matroska_segment(Input *file)
{
    guint8 id[4];
    guint64 segment = end_of_ebml_element(file, 0);
    input_peek(file, segment, id, sizeof id);
    return starts_with(id, "\x18\x53\x80\x67") ? end_of_ebml_element(file, segment) : 0;
}

/* Encoders put a Xing header in the first frame, after side information of 9, 17 or 32 bytes. */
static guint64 mp3_length(const guint8 *frame)
{
    static const size_t offsets[] = {4 + 9, 4 + 17, 4 + 32};
    const guint32 has_frames = 1;
    const guint32 has_bytes = 2;
    for (size_t i = 0; i < G_N_ELEMENTS(offsets); i++) {
        const guint8 *xing = frame + offsets[i];
        guint64 flags = big_endian(xing + 4, 4);
        if ((starts_with(xing, "Xing") || starts_with(xing, "Info")) && (flags & has_bytes))
            return big_endian(xing + (flags & has_frames ? 12 : 8), 4);
    }
    return 0;
}

guint64 id3_length_of_header(const guint8 *header)
{
    const guint8 has_footer = 0x10;
    if (!starts_with(header, "ID3") || header[3] > 4)
        return 0;
    guint64 length = 0;
    for (int i = 6; i < ID3_HEADER_BYTES; i++)
        length = length << 7 | (header[i] & 0x7f);
    return length + (header[5] & has_footer ? 2u : 1u) * ID3_HEADER_BYTES;
}

guint64 id3_length(Input *input, guint64 offset)
{
    guint8 header[ID3_HEADER_BYTES];
    input_peek(input, offset, header, sizeof header);
    return id3_length_of_header(header);
}

gboolean is_end_or_foreign_tag(Input *input, guint64 offset)
{
    guint8 signature[8];
    return input_peek(input, offset, signature, sizeof signature) <= 1 ||
           starts_with(signature, "APETAGEX") || id3_length(input, offset) ||
           (starts_with(signature, "TAG") && !input_reaches(input, offset + ID3V1_BYTES + 1));
}

StatedLength stated_length_read(Input *input)
{
    StatedLength stated = {0};
    guint8 head[64];
    input_peek(input, id3_length(input, 0), head, sizeof head);

    guint64 end = starts_with(head, "FORM") ? end_of_aiff_samples(input, &stated) : 0;
    if (!input->seekable)
        return stated;
    if (starts_with(head, "RIFF") && starts_with(head + 8, "AVI "))
        end = unless_placeholder(8, little_endian(head + 4, 4));
    else if (starts_with(head, "caff"))
        end = end_of_caf_samples(input, &stated);
    else if (starts_with(head, ".snd"))
        end = unless_placeholder(big_endian(head + 4, 4), big_endian(head + 8, 4));
    else if (starts_with(head, "wvpk")) /* WavPack's first block counts the frames of all. */
        stated.min_frames = unless_placeholder(0, little_endian(head + 12, 4));
    else if (starts_with(head, "OggS"))
        end = end_of_last_ogg_page(input);
    else if (starts_with(head + 4, "ftyp"))
        end = end_of_mp4_media(input);
    else if (starts_with(head, "\x1a\x45\xdf\xa3"))
        end = end_of_matroska_segment(input);
    else if (head[0] == 0xff && head[1] >= 0xe0)
        end = mp3_length(head); /* Some count the ID3 tag in it, so it is not added. */
    stated.missing_bytes = end - MIN(end, input->size);
    return stated;
}
