/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "reading/riff.h"

#include "base/bytes.h"
#include "base/failure.h"
#include "reading/stated_length.h"

#define MAX_CHUNKS 4096
#define MAX_KEPT_BYTES (G_GUINT64_CONSTANT(1) << 28)
/* Fewer bytes than this that belong to no chunk are taken for junk, not for audio. */
#define MIN_UNSTATED_BYTES 4096

#define EXTENSIBLE 0xfffe
#define B_FORMAT_GUID_PART 0x0721

typedef struct Header {
    guint8 id[CHUNK_ID_BYTES];
    guint64 start, length; /* Of the body. */
} Header;

gboolean riff_recognize(Input *input)
{
    guint8 head[28];
    input_peek(input, 0, head, sizeof head);
    if (starts_with(head, "riff"))
        return starts_with(head + 24, "wave");
    return starts_with(head + 8, "WAVE") &&
           (starts_with(head, "RIFF") || starts_with(head, "RIFX") || starts_with(head, "RF64") ||
            starts_with(head, "BW64"));
}

static guint64 number(const Riff *riff, const guint8 *bytes, int width)
{
    return (riff->big_endian ? big_endian : little_endian)(bytes, width);
}

/* FALSE if no chunk can start at `at`. */
static gboolean read_header(const Riff *riff, guint64 at, Header *header)
{
    guint8 bytes[CHUNK_ID_BYTES + 8];
    size_t size = riff->w64 ? sizeof bytes : 8;
    if (input_peek(riff->input, at, bytes, size) < size)
        return FALSE;
    header->start = at + size;
    if (riff->w64) {
        guint64 length = little_endian(bytes + CHUNK_ID_BYTES, 8);
        memcpy(header->id, bytes, CHUNK_ID_BYTES);
        header->length = MIN(length - MIN(length, size), G_MAXINT64 / 2);
        return length >= size || starts_with(bytes, "data");
    }
    memcpy(header->id, bytes, 4);
    memcpy(header->id + 4, W64_SUFFIX, CHUNK_ID_BYTES - 4);
    header->length = number(riff, bytes + 4, 4);
    return is_chunk_name(bytes);
}

static gboolean is_one_of(const Header *header, const char *names)
{
    for (; *names; names += 4) {
        if (memcmp(header->id, names, 4) == 0)
            return TRUE;
    }
    return FALSE;
}

static gboolean is_well_known(const Header *header)
{
    return is_one_of(header, "fmt dataLISTbextiXMLcue id3 ID3 factJUNKaxmlsmplRIFF");
}

/* How sure it is that a chunk starts at `at`: 0 not at all, 1 by its name, 2 by its length too. */
static int chunk_likelihood(const Riff *riff, guint64 at)
{
    Header header, next;
    if (!read_header(riff, at, &header))
        return 0;
    if (is_well_known(&header))
        return 2;
    guint64 end = header.start + header.length;
    guint64 padded = end + (-header.length & (riff->w64 ? 7 : 1));
    gboolean leads_on = end == riff->file_end || is_end_or_foreign_tag(riff->input, padded) ||
                        read_header(riff, padded, &next) || read_header(riff, end, &next);
    return leads_on && input_reaches(riff->input, end) ? 2 : 1;
}

/* Some writers leave out the padding after a body. */
static guint64 skip_padding(const Riff *riff, guint64 start, guint64 end)
{
    guint64 padded = end + ((start - end) & (riff->w64 ? 7 : 1));
    return padded != end && chunk_likelihood(riff, end) > chunk_likelihood(riff, padded) ? end
                                                                                         : padded;
}

static void read_format(Riff *riff, const Header *header)
{
    guint8 bytes[40] = {0};
    input_peek(riff->input, header->start, bytes, MIN(header->length, sizeof bytes));
    AudioInfo *audio = &riff->audio;
    riff->coding = (guint)number(riff, bytes, 2);
    audio->channels = (int)number(riff, bytes + 2, 2);
    audio->rate = (int)MIN(number(riff, bytes + 4, 4), G_MAXINT);
    gboolean is_extensible = riff->coding == EXTENSIBLE;
    if (is_extensible) {
        /* Writers of RIFX disagree on whether the GUID's first field has 16 bits or 32. */
        riff->coding = (guint)(number(riff, bytes + 24, 2) | number(riff, bytes + 26, 2));
        if (number(riff, bytes + 28, 2) == B_FORMAT_GUID_PART)
            audio->ambisonics = AMBISONICS_B_FORMAT;
        /* Speakers beyond the channels mean nothing, and nor do the bits above the eighteenth. */
        guint64 left = number(riff, bytes + 20, 4) & 0x3ffff;
        for (int i = 0; i < audio->channels && left; i++, left &= left - 1)
            audio->speakers |= left & -left;
    }

    int frame_bytes = (int)number(riff, bytes + 12, 2);
    int width = ((int)number(riff, bytes + 14, 2) + 7) / 8;
    if (width == 3 && frame_bytes == 4 * audio->channels) {
        width = 4;
        riff->has_spare_byte = !is_extensible && !riff->big_endian && riff->coding == RIFF_PCM;
    }
    audio->samples = (SampleFormat){8 * width, riff->coding == RIFF_FLOAT};
}

/* EBU Tech 3306. */
static void read_long_lengths(Riff *riff, const Header *header)
{
    guint8 bytes[16];
    input_peek(riff->input, header->start, bytes, sizeof bytes);
    riff->file_end = MIN(little_endian(bytes, 8), G_MAXINT64) + 8;
    riff->long_length = MIN(little_endian(bytes + 8, 8), G_MAXINT64 / 2);
}

static void keep_chunk(Riff *riff, const Header *header)
{
    /* Filler, and what is computed from the samples: their count, peaks and checksum. */
    if (is_one_of(header, "JUNKjunkPAD FLLRfactPEAKlevlMD5 "))
        return;
    /* RIFX is big-endian, so only its text chunks can be copied to WAV. */
    gboolean usable = !riff->big_endian || is_one_of(header, "iXMLaxmlid3 ID3 ");
    guint8 *body = NULL;
    if (usable && riff->chunks->len < MAX_CHUNKS &&
        header->length <= MAX_KEPT_BYTES - riff->kept_bytes &&
        input_reaches(riff->input, header->start + header->length))
        body = g_malloc(header->length + 1);
    if (!body || input_peek(riff->input, header->start, body, header->length) < header->length) {
        g_free(body);
        riff->lost_chunks++;
        return;
    }
    Chunk chunk = {.body = g_bytes_new_take(body, header->length), .trailing = riff->start > 0};
    memcpy(chunk.id, header->id, sizeof chunk.id);
    g_array_append_val(riff->chunks, chunk);
    riff->kept_bytes += header->length;
}

/* Returns where the next chunk starts. */
static guint64 take_chunk(Riff *riff, const Header *header)
{
    if (starts_with(header->id, "ds64"))
        read_long_lengths(riff, header);
    else if (!starts_with(header->id, "fmt "))
        keep_chunk(riff, header);
    else if (!riff->coding)
        read_format(riff, header);
    return skip_padding(riff, header->start, header->start + header->length);
}

/* A recorder that loses power leaves the lengths of its last update, and a 32-bit length wraps. */
static gboolean samples_go_on(const Riff *riff, guint64 next)
{
    gboolean is_accounted_for = riff->file_end > next && input_reaches(riff->input, riff->file_end);
    if (is_end_or_foreign_tag(riff->input, next) || chunk_likelihood(riff, next) == 2)
        return FALSE;
    if (riff->end == riff->start)
        return TRUE;
    if (is_accounted_for && !input_reaches(riff->input, next + MIN_UNSTATED_BYTES))
        return FALSE;
    Header header;
    gboolean is_cut_chunk = read_header(riff, next, &header) &&
                            header.start + header.length <= riff->file_end &&
                            riff->file_end > riff->input->size;
    return !is_cut_chunk && !input_is_zero_from(riff->input, riff->end);
}

void riff_find_end(Riff *riff)
{
    riff->end_known = TRUE;
    if (riff->end == G_MAXUINT64)
        return;
    if (!input_reaches(riff->input, riff->end)) {
        riff->missing_bytes = riff->input->seekable ? riff->end - riff->input->size : 0;
        return;
    }
    guint64 at = skip_padding(riff, riff->start, riff->end);
    if (samples_go_on(riff, at)) {
        riff->understated = riff->input->seekable;
        riff->end = G_MAXUINT64;
        return;
    }
    Header header;
    while (!is_end_or_foreign_tag(riff->input, at) && read_header(riff, at, &header)) {
        riff->followed = is_one_of(&header, "RIFFRIFXRF64BW64riffdata");
        if (riff->followed)
            return;
        at = take_chunk(riff, &header);
    }
}

static void find_stated_end(Riff *riff, const Header *data)
{
    gboolean is_long = !riff->w64 && riff->long_length && data->length == G_MAXUINT32;
    riff->start = data->start;
    riff->end = data->start + (is_long ? riff->long_length : data->length);

    /* A file that really is as long as a placeholder says may have chunks after its samples. */
    gboolean is_open =
        riff->w64 ? data->length == G_MAXINT64 / 2 : !is_long && is_placeholder(data->length);
    if (is_open && (!riff->input->seekable || riff->end > riff->input->size))
        riff->end = G_MAXUINT64;
}

gboolean riff_open(Riff *riff, Input *input, GArray *chunks, GError **error)
{
    guint8 head[24];
    input_peek(input, 0, head, sizeof head);
    *riff = (Riff){.w64 = starts_with(head, "riff"),
                   .big_endian = starts_with(head, "RIFX"),
                   .input = input,
                   .chunks = chunks};
    riff->file_end = riff->w64 ? little_endian(head + 16, 8) : number(riff, head + 4, 4) + 8;

    Header header;
    guint64 at = riff->w64 ? 40 : 12;
    for (guint count = 0;; count++) {
        if (!input_reaches(input, at + 8))
            return fail(error, FAILURE_INPUT, "truncated or corrupt: it ends before its samples");
        if (count == MAX_CHUNKS || !read_header(riff, at, &header))
            return fail(error, FAILURE_INPUT, "corrupt: no chunk starts at byte %" G_GUINT64_FORMAT,
                        at);
        if (starts_with(header.id, "data"))
            break;
        at = take_chunk(riff, &header);
    }
    find_stated_end(riff, &header);
    if (input->seekable)
        riff_find_end(riff);
    return riff->coding || fail(error, FAILURE_INPUT, "corrupt: its samples have no format");
}
