/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "input.h"

#include "failure.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

typedef struct File {
    int fd;
    guint64 size;
} File;

/* Bytes beyond the end read as zeros. */
static void peek(const File *file, guint64 offset, guint8 *bytes, size_t count)
{
    ssize_t got = offset < file->size ? pread(file->fd, bytes, count, (off_t)offset) : 0;
    size_t valid = got > 0 ? (size_t)got : 0;
    memset(bytes + valid, 0, count - valid);
}

/* GStreamer's GST_READ macros load from any address, which is undefined in C. */
static guint64 big_endian(const guint8 *bytes, int width)
{
    guint64 number = 0;
    for (int i = 0; i < width; i++)
        number = number << 8 | bytes[i];
    return number;
}

static guint64 little_endian(const guint8 *bytes, int width)
{
    return GUINT64_SWAP_LE_BE(big_endian(bytes, width)) >> 8 * (8 - width);
}

static gboolean marked(const guint8 *bytes, const char *mark)
{
    return memcmp(bytes, mark, strlen(mark)) == 0;
}

/* A program that writes to a pipe cannot go back to fill in the length, and leaves a number just
 * under 2^31 (arecord, GStreamer, SoX) or 2^32 (FFmpeg). Gives 0 for those, else the end. */
static guint64 unless_placeholder(guint64 start, guint64 length)
{
    gboolean placeholder = (length >= 0x7f000000 && length <= 0x80001000) || length >= 0xffff0000;
    return placeholder ? 0 : start + length;
}

typedef struct Chunk {
    guint64 start; /* Of its content. */
    guint64 end;   /* 0 if it is not stated. */
} Chunk;

/* RIFF and IFF: the chunk with the samples, or zeros. The length of the whole file is not used,
 * because many writers get it wrong. */
static Chunk find_chunk(const File *file, const char *name,
                        guint64 (*read_length)(const guint8 *, int))
{
    guint8 header[8];
    for (guint64 at = 12; at + sizeof header <= file->size;) {
        peek(file, at, header, sizeof header);
        guint64 start = at + sizeof header;
        guint64 length = read_length(header + 4, 4);
        if (marked(header, name))
            return (Chunk){start, unless_placeholder(start, length)};
        if (header[0] == 0) /* Not a name: we have lost the chunks. */
            break;
        at = start + length + length % 2;
    }
    return (Chunk){0};
}

/* RF64 (EBU Tech 3306) states the length of the samples in a ds64 chunk. */
static guint64 end_of_wave(const File *file, const guint8 *head, Promise *promise)
{
    Chunk data = find_chunk(file, "data", little_endian);
    gboolean rf64 = marked(head, "RF64") && marked(head + 12, "ds64");
    guint64 rf64_length = rf64 ? little_endian(head + 28, 8) : 0;
    if (rf64_length)
        data.end = data.start + rf64_length;
    guint64 length = (data.end ? data.end : file->size) - data.start;
    if (data.start && (rf64 || length >= G_MAXINT32))
        promise->long_wave_bytes = length;
    return data.end;
}

/* RFC 3533. A stream may stop after any whole page, as recorded broadcasts do. */
static guint64 end_of_last_ogg_page(const File *file)
{
    enum {
        HEADER = 27,
        LONGEST_PAGE = HEADER + 255 + 255 * 255
    };
    guint64 start = file->size - MIN(file->size, LONGEST_PAGE);
    guint8 tail[LONGEST_PAGE + HEADER + 255];
    peek(file, start, tail, sizeof tail);
    for (size_t at = (size_t)(file->size - start); at-- > 0;) {
        const guint8 *page = tail + at;
        if (!marked(page, "OggS") || page[4] != 0)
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
static guint64 end_of_mp4_media(const File *file)
{
    guint8 header[16];
    for (guint64 at = 0; at + 8 <= file->size;) {
        peek(file, at, header, sizeof header);
        guint64 length = big_endian(header, 4);
        if (length == 1)
            length = big_endian(header + 8, 8);
        if (length < 8 || length > G_MAXINT64)
            break;
        at += length;
        if (at > file->size && (marked(header + 4, "mdat") || marked(header + 4, "moov")))
            return at;
    }
    return 0;
}

/* RFC 8794: the end of the element at `at`, whose ID has four bytes. 0 if it is left open. */
static guint64 end_of_ebml_element(const File *file, guint64 at)
{
    guint8 bytes[8];
    peek(file, at + 4, bytes, sizeof bytes);
    if (bytes[0] == 0)
        return 0;
    guint width = 9 - g_bit_storage(bytes[0]);
    guint64 all_ones = (G_GUINT64_CONSTANT(1) << 7 * width) - 1;
    guint64 length = big_endian(bytes, 8) >> 8 * (8 - width) & all_ones;
    return length == all_ones ? 0 : at + 4 + width + length;
}

static guint64 end_of_matroska_segment(const File *file)
{
    guint8 id[4];
    guint64 segment = end_of_ebml_element(file, 0);
    peek(file, segment, id, sizeof id);
    return marked(id, "\x18\x53\x80\x67") ? end_of_ebml_element(file, segment) : 0;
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
        if ((marked(xing, "Xing") || marked(xing, "Info")) && (flags & has_bytes))
            return big_endian(xing + (flags & has_frames ? 12 : 8), 4);
    }
    return 0;
}

static guint64 length_of_id3_tag(const guint8 *head)
{
    if (!marked(head, "ID3"))
        return 0;
    guint64 length = 0;
    for (int i = 6; i < 10; i++)
        length = length << 7 | (head[i] & 0x7f);
    return 10 + length;
}

static Promise read_promise(const File *file)
{
    guint8 head[64];
    peek(file, 0, head, sizeof head);
    guint64 start = length_of_id3_tag(head);
    peek(file, start, head, sizeof head);

    Promise promise = {0};
    guint64 end = 0;
    if (marked(head, "fLaC")) /* RFC 9639, STREAMINFO: 36 bits. */
        promise.frames = big_endian(head + 18, 8) & G_GUINT64_CONSTANT(0xfffffffff);
    else if (marked(head, "RIFF") && marked(head + 8, "AVI "))
        end = unless_placeholder(8, little_endian(head + 4, 4));
    else if (marked(head, "RIFF") || marked(head, "RF64"))
        end = end_of_wave(file, head, &promise);
    else if (marked(head, "FORM"))
        end = find_chunk(file, "SSND", big_endian).end;
    else if (marked(head, ".snd"))
        end = unless_placeholder(big_endian(head + 4, 4), big_endian(head + 8, 4));
    else if (marked(head, "wvpk")) /* WavPack's first block counts the frames of all. */
        promise.frames = unless_placeholder(0, little_endian(head + 12, 4));
    else if (marked(head, "OggS"))
        end = end_of_last_ogg_page(file);
    else if (marked(head + 4, "ftyp"))
        end = end_of_mp4_media(file);
    else if (marked(head, "\x1a\x45\xdf\xa3"))
        end = end_of_matroska_segment(file);
    else if (head[0] == 0xff && head[1] >= 0xe0)
        end = mp3_length(head); /* Some count the ID3 tag in it, so it is not added. */
    promise.missing_bytes = end - MIN(end, file->size);
    return promise;
}

gboolean input_check(const char *path, Promise *promise, GError **error)
{
    *promise = (Promise){0};
    struct stat status;
    if (stat(path, &status) != 0)
        return fail(error, FAILURE_INPUT, "%s", g_strerror(errno));
    if (S_ISDIR(status.st_mode))
        return fail(error, FAILURE_INPUT, "a folder, not an audio file");
    if (!S_ISREG(status.st_mode))
        return TRUE;
    if (status.st_size == 0)
        return fail(error, FAILURE_INPUT, "the file is empty");

    File file = {open(path, O_RDONLY | O_CLOEXEC), (guint64)status.st_size};
    if (file.fd < 0)
        return fail(error, FAILURE_INPUT, "%s", g_strerror(errno));
    *promise = read_promise(&file);
    close(file.fd);
    return TRUE;
}
