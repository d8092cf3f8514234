/* SPDX-License-Identifier: GPL-2.0-or-later */
/* WAV, RF64 and W64. libavformat would drop the input's chunks, and invent a channel mask. */
#include "writing/writer.h"

#include "base/bytes.h"
#include "base/failure.h"
#include "writing/loudness.h"

#include <math.h>
#include <unistd.h>

#define W64_RIFF_GUID "riff\x2e\x91\xcf\x11\xa5\xd6\x28\xdb\x04\xc1\x00\x00"
/* What follows the coding in the GUID of an extensible format. */
#define PLAIN_GUID_TAIL "\x00\x00\x10\x00\x80\x00\x00\xaa\x00\x38\x9b\x71"
#define B_FORMAT_GUID_TAIL "\x21\x07\xd3\x11\x86\x44\xc8\xc1\xca\x00\x00\x00"
#define DS64_BYTES 28
/* EBU Tech 3285: the coding history follows this many bytes of fixed fields. */
#define BEXT_FIXED_BYTES 602
#define UNKNOWN_LENGTH G_MAXUINT64
#define NAMED(name) ((const guint8 *)(name W64_SUFFIX))

static const struct {
    const char *id;
    const char *keys[2]; /* The first that is present is written. */
} info_fields[] = {
    {"INAM", {"TITLE"}},       {"IART", {"ARTIST"}},
    {"IPRD", {"ALBUM"}},       {"IAAR", {"ALBUMARTIST"}},
    {"ITRK", {"TRACKNUMBER"}}, {"ICRD", {"DATE"}},
    {"IGNR", {"GENRE"}},       {"ICMT", {"COMMENT", "DESCRIPTION"}},
    {"ICOP", {"COPYRIGHT"}},   {"IKEY", {"KEYWORDS"}},
    {"IARL", {"LOCATION"}},    {"ISRC", {"SOURCE"}},
};

typedef struct WaveWriter {
    Writer writer;
    WriterSetup setup;
    gboolean w64;
    gboolean may_grow;    /* Into RF64, so that the header keeps room for a ds64 chunk. */
    guint leading_chunks; /* How many of the input's come before the samples. */
    guint64 data_bytes;
} WaveWriter;

static size_t frame_bytes(const AudioInfo *audio)
{
    return (size_t)audio->channels * (size_t)sample_format_width(audio->samples);
}

static void append_chunk_header(GByteArray *bytes, gboolean w64, const guint8 *id, guint64 length)
{
    const guint64 w64_header = CHUNK_ID_BYTES + 8;
    append_bytes(bytes, id, w64 ? CHUNK_ID_BYTES : 4);
    if (w64)
        append_little_endian(bytes, MIN(length, G_MAXINT64 - w64_header) + w64_header, 8);
    else
        append_little_endian(bytes, MIN(length, G_MAXUINT32), 4);
}

static void append_padding(GByteArray *bytes, gboolean w64, guint64 length)
{
    append_little_endian(bytes, 0, -length & (w64 ? 7 : 1));
}

static void append_chunk(GByteArray *bytes, gboolean w64, const guint8 *id, const void *body,
                         size_t length)
{
    append_chunk_header(bytes, w64, id, length);
    append_bytes(bytes, body, length);
    append_padding(bytes, w64, length);
}

static void append_format(GByteArray *bytes, gboolean w64, const AudioInfo *audio)
{
    const guint extensible_tag = 0xfffe, coding = audio->samples.is_float ? 3 : 1;
    gboolean is_b_format = audio->ambisonics == AMBISONICS_B_FORMAT;
    /* libsndfile takes extensible floats in W64 for integers. */
    gboolean states_nothing = w64 && !audio->speakers && !is_b_format;
    gboolean is_usual =
        audio->channels <= 2 &&
        audio_speakers(audio) == audio_speakers(&(AudioInfo){.channels = audio->channels});
    gboolean extensible = !is_usual && !states_nothing;

    g_autoptr(GByteArray) body = g_byte_array_new();
    append_little_endian(body, extensible ? extensible_tag : coding, 2);
    append_little_endian(body, (guint64)audio->channels, 2);
    append_little_endian(body, (guint64)audio->rate, 4);
    append_little_endian(body, (guint64)audio->rate * frame_bytes(audio), 4);
    append_little_endian(body, frame_bytes(audio), 2);
    append_little_endian(body, (guint64)audio->samples.bits, 2);
    if (extensible || audio->samples.is_float) /* Only plain PCM goes without cbSize. */
        append_little_endian(body, extensible ? 22 : 0, 2);
    if (extensible) {
        append_little_endian(body, (guint64)audio->samples.bits, 2);
        append_little_endian(body, audio->speakers >> 18 ? 0 : audio->speakers, 4);
        append_little_endian(body, coding, 4);
        append_bytes(body, is_b_format ? B_FORMAT_GUID_TAIL : PLAIN_GUID_TAIL, 12);
    }
    append_chunk(bytes, w64, NAMED("fmt "), body->data, body->len);
}

/* The line is as EBU R 98 has it. */
static GBytes *with_history(GBytes *bext, const AudioInfo *audio)
{
    gsize size;
    const char *old = g_bytes_get_data(bext, &size);
    if (size < BEXT_FIXED_BYTES)
        return g_bytes_ref(bext);
    size = BEXT_FIXED_BYTES + strnlen(old + BEXT_FIXED_BYTES, size - BEXT_FIXED_BYTES);
    GString *body = g_string_new_len(old, (gssize)size);
    if (size > BEXT_FIXED_BYTES && old[size - 1] != '\n')
        g_string_append(body, "\r\n");
    g_string_append_printf(body, "A=PCM,F=%d,W=%d,M=%s,T=declipquant " VERSION "\r\n", audio->rate,
                           audio->samples.bits,
                           audio->channels == 1   ? "mono"
                           : audio->channels == 2 ? "stereo"
                                                  : "multitrack");
    if (body->len % 2) /* Some readers do not expect a pad byte here. */
        g_string_append_c(body, '\0');
    return g_string_free_to_bytes(body);
}

static GBytes *with_bit_depth(GBytes *ixml, const AudioInfo *audio)
{
    gsize size;
    const char *old = g_bytes_get_data(ixml, &size);
    gssize start, end;
    if (!find_in_xml(old, size, "<AUDIO_BIT_DEPTH>\\s*\\K\\d+", &start, &end))
        return g_bytes_ref(ixml);
    GString *body = g_string_new_len(old, start);
    g_string_append_printf(body, "%d", audio->samples.bits);
    return g_string_free_to_bytes(g_string_append_len(body, old + end, (gssize)size - end));
}

static void append_kept_chunks(const WaveWriter *self, GByteArray *bytes, guint first, guint end)
{
    for (guint i = first; i < end; i++) {
        const Chunk *chunk = &g_array_index(self->setup.reader->metadata.chunks, Chunk, i);
        if (!self->w64 && memcmp(chunk->id + 4, W64_SUFFIX, CHUNK_ID_BYTES - 4) != 0)
            continue;
        const AudioInfo *audio = &self->setup.plan->audio;
        g_autoptr(GBytes) body = starts_with(chunk->id, "bext") ? with_history(chunk->body, audio)
                                 : starts_with(chunk->id, "iXML")
                                     ? with_bit_depth(chunk->body, audio)
                                     : g_bytes_ref(chunk->body);
        append_chunk(bytes, self->w64, chunk->id, g_bytes_get_data(body, NULL),
                     g_bytes_get_size(body));
    }
}

/* Where the input has chunks, its tags are among them. */
static void append_info(const WaveWriter *self, GByteArray *bytes)
{
    const Metadata *metadata = &self->setup.reader->metadata;
    g_autoptr(GByteArray) info = g_byte_array_new();
    append_bytes(info, "INFO", 4);
    for (size_t i = 0; !metadata->chunks->len && i < G_N_ELEMENTS(info_fields); i++) {
        g_autofree char *text = metadata_tag(metadata, info_fields[i].keys[0]);
        if (!text && info_fields[i].keys[1])
            text = metadata_tag(metadata, info_fields[i].keys[1]);
        if (text)
            append_chunk(info, FALSE, (const guint8 *)info_fields[i].id, text, strlen(text) + 1);
    }
    if (info->len > 4)
        append_chunk(bytes, self->w64, NAMED("LIST"), info->data, info->len);
}

/* All that comes before the samples. Its own length does not depend on theirs. */
static GByteArray *make_header(const WaveWriter *self, guint64 data_bytes, guint64 trailing_bytes)
{
    const AudioInfo *audio = &self->setup.plan->audio;
    gboolean known = data_bytes != UNKNOWN_LENGTH;
    guint64 frames = known ? data_bytes / frame_bytes(audio) : UNKNOWN_LENGTH;
    g_autoptr(GByteArray) leading = g_byte_array_new();
    append_format(leading, self->w64, audio);
    if (audio->samples.is_float && !self->w64) {
        append_chunk_header(leading, FALSE, NAMED("fact"), 4);
        append_little_endian(leading, MIN(frames, G_MAXUINT32), 4);
    }
    append_kept_chunks(self, leading, 0, self->leading_chunks);
    append_info(self, leading);

    guint64 framing =
        self->w64 ? CHUNK_ID_BYTES + 24 : 4 + 8 + (self->may_grow ? 8 + DS64_BYTES : 0);
    guint64 length = known ? framing + leading->len + data_bytes + trailing_bytes : UNKNOWN_LENGTH;
    gboolean rf64 = self->may_grow && known && length >= G_MAXUINT32;

    GByteArray *header = g_byte_array_new();
    const char *id = self->w64 ? W64_RIFF_GUID : rf64 ? "RF64" : "RIFF";
    append_chunk_header(header, self->w64, (const guint8 *)id, length);
    append_bytes(header, self->w64 ? "wave" W64_SUFFIX : "WAVE", self->w64 ? CHUNK_ID_BYTES : 4);
    if (self->may_grow) {
        append_chunk_header(header, FALSE, rf64 ? NAMED("ds64") : NAMED("JUNK"), DS64_BYTES);
        append_little_endian(header, rf64 ? length : 0, 8);
        append_little_endian(header, rf64 ? data_bytes : 0, 8);
        append_little_endian(header, rf64 ? frames : 0, 8);
        append_little_endian(header, 0, 4);
    }
    append_bytes(header, leading->data, leading->len);
    append_chunk_header(header, self->w64, NAMED("data"), rf64 ? UNKNOWN_LENGTH : data_bytes);
    return header;
}

static void pack(guint8 *bytes, const double *samples, size_t count, SampleFormat format)
{
    size_t width = (size_t)sample_format_width(format);
    double full_scale = ldexp(1, format.bits - 1);
    for (size_t i = 0; i < count; i++) {
        union {
            double wide;
            float narrow;
            guint64 wide_bits;
            guint32 narrow_bits;
        } sample = {samples[i]};
        guint64 code = sample.wide_bits;
        if (!format.is_float) {
            code = (guint64)((gint64)(samples[i] * full_scale) + (width == 1 ? 128 : 0));
        } else if (width == 4) {
            sample.narrow = (float)samples[i];
            code = sample.narrow_bits;
        }
        /* The next sample overwrites the surplus; the caller leaves room for the last one's. */
        code = GUINT64_TO_LE(code);
        memcpy(bytes + i * width, &code, sizeof code);
    }
}

static gboolean write_frames(Writer *writer, const double *frames, size_t count, GError **error)
{
    WaveWriter *self = (WaveWriter *)writer;
    const AudioInfo *audio = &self->setup.plan->audio;
    size_t size = count * frame_bytes(audio);
    guint8 *bytes = g_malloc(size + sizeof(guint64));
    pack(bytes, frames, count * (size_t)audio->channels, audio->samples);
    self->data_bytes += size;
    gboolean written = destination_write(self->setup.destination, bytes, size, error);
    g_free(bytes);
    return written;
}

/* Eight frames of silence, which need no padding, among the first `chunks` chunks. */
static void make_outline(const WaveWriter *self, guint chunks, GByteArray *outline)
{
    size_t size = frame_bytes(&self->setup.plan->audio);
    g_autoptr(GByteArray) header = make_header(self, 8 * size, 0);
    append_bytes(outline, header->data, header->len);
    for (size_t i = 0; i < size; i++)
        append_little_endian(outline, 0, 8);
    append_kept_chunks(self, outline, self->leading_chunks, chunks);
}

static gboolean finish(Writer *writer, GError **error)
{
    WaveWriter *self = (WaveWriter *)writer;
    const Destination *destination = self->setup.destination;
    /* A pipe cannot mark where its samples end, so nothing may follow them. */
    guint chunks =
        destination->seekable ? self->setup.reader->metadata.chunks->len : self->leading_chunks;
    g_autoptr(GByteArray) trailer = g_byte_array_new();
    if (!self->w64 || chunks > self->leading_chunks)
        append_padding(trailer, self->w64, self->data_bytes);
    append_kept_chunks(self, trailer, self->leading_chunks, chunks);
    if (destination->outline)
        make_outline(self, chunks, destination->outline);
    if (!destination->seekable)
        return TRUE;
    g_autoptr(GByteArray) header = make_header(self, self->data_bytes, trailer->len);
    return destination_write(destination, trailer->data, trailer->len, error) &&
           (pwrite(destination->fd, header->data, header->len, 0) == (ssize_t)header->len ||
            fail_to_write(error, destination->name));
}

static void free_writer(Writer *writer)
{
    g_free(writer);
}

/* Chunks stay before or after the samples, as in the input. But in a stream nothing can follow the
 * samples, and in W64 libsndfile would read it as audio. */
static guint count_leading(const GArray *chunks, gboolean may_trail)
{
    guint count = 0;
    while (count < chunks->len && !(may_trail && g_array_index(chunks, Chunk, count).trailing))
        count++;
    return count;
}

Writer *wave_writer_open(const WriterSetup *setup, GError **error)
{
    /* The margin is for the most chunks that a reader keeps. */
    const guint64 largest_riff_audio = G_MAXUINT32 - (1u << 29);
    const AudioInfo *audio = &setup->plan->audio;
    gboolean seekable = setup->destination->seekable;
    guint64 data_bytes = setup->frames * frame_bytes(audio);
    gboolean is_small = setup->frames && data_bytes < largest_riff_audio;

    WaveWriter *self = g_new(WaveWriter, 1);
    *self = (WaveWriter){
        .writer = {write_frames, finish, free_writer},
        .setup = *setup,
        .w64 = g_str_equal(setup->plan->format->extension, "w64"),
    };
    self->leading_chunks = count_leading(setup->reader->metadata.chunks, seekable && !self->w64);
    self->may_grow = !self->w64 && seekable && !is_small;

    g_autoptr(GByteArray) header = make_header(self, is_small ? data_bytes : UNKNOWN_LENGTH, 0);
    if (destination_write(setup->destination, header->data, header->len, error))
        return &self->writer;
    free_writer(&self->writer);
    return NULL;
}
