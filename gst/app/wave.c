/* SPDX-License-Identifier: GPL-2.0-or-later */
/* wavenc drops most channel masks, track numbers and dates that are only a year. After samples of
 * an odd length it also omits the pad byte, so that readers miss the tags that follow. */
#include "wave.h"

#include "failure.h"

#include <string.h>
#include <unistd.h>

/* RIFF counts bytes in 32 bits. The margin is for the header and tags. */
#define LARGEST_RIFF_AUDIO (G_MAXUINT32 - (1 << 24))

/* Offsets in wavenc's header. The ds64 chunk of RF64 comes before the mask, and moves it. */
#define RIFF_LENGTH_OFFSET 4
#define RF64_LENGTH_OFFSET 20
#define MASK_OFFSET 40
#define DS64_LENGTH 36

#define CHUNK_HEADER 8

static const struct {
    const char *id;
    const char *tags[2]; /* The first that is present is written. */
} info_fields[] = {
    {"INAM", {GST_TAG_TITLE}},        {"IART", {GST_TAG_ARTIST}},
    {"IPRD", {GST_TAG_ALBUM}},        {"IAAR", {GST_TAG_ALBUM_ARTIST}},
    {"ITRK", {GST_TAG_TRACK_NUMBER}}, {"ICRD", {GST_TAG_DATE_TIME}},
    {"IGNR", {GST_TAG_GENRE}},        {"ICMT", {GST_TAG_COMMENT, GST_TAG_DESCRIPTION}},
    {"ICOP", {GST_TAG_COPYRIGHT}},    {"IKEY", {GST_TAG_KEYWORDS}},
    {"IARL", {GST_TAG_LOCATION}},     {"ISRC", {GST_TAG_ISRC}},
};

gboolean wave_needs_rf64(const Job *job)
{
    guint64 sample_size = (guint64)gst_audio_format_get_info(job->samples)->width / 8;
    return job->frames * (guint64)job->info.channels * sample_size > LARGEST_RIFF_AUDIO;
}

/* NULL if there is no such tag. */
static char *text_of_tag(const GstTagList *tags, const char *tag)
{
    g_auto(GValue) value = G_VALUE_INIT;
    if (!tag || !gst_tag_list_copy_value(&value, tags, tag))
        return NULL;
    if (G_VALUE_HOLDS(&value, GST_TYPE_DATE_TIME))
        return gst_date_time_to_iso8601_string(g_value_get_boxed(&value));
    return G_VALUE_HOLDS_STRING(&value) ? g_value_dup_string(&value) : gst_value_serialize(&value);
}

static void append_chunk(GString *bytes, const char *id, const char *body, size_t length)
{
    guint32 stated = GUINT32_TO_LE((guint32)length);
    g_string_append(bytes, id);
    g_string_append_len(bytes, (const char *)&stated, sizeof stated);
    g_string_append_len(bytes, body, (gssize)length);
    if (length % 2)
        g_string_append_c(bytes, '\0');
}

static void append_info(GString *bytes, const GstTagList *tags)
{
    g_autoptr(GString) info = g_string_new("INFO");
    for (size_t i = 0; i < G_N_ELEMENTS(info_fields); i++) {
        g_autofree char *text = text_of_tag(tags, info_fields[i].tags[0]);
        if (!text)
            text = text_of_tag(tags, info_fields[i].tags[1]);
        if (text)
            append_chunk(info, info_fields[i].id, text, strlen(text) + 1);
    }
    if (info->len > strlen("INFO"))
        append_chunk(bytes, "LIST", info->str, info->len);
}

static gboolean write_number(int fd, off_t offset, guint64 number, size_t width)
{
    guint64 bytes = GUINT64_TO_LE(number);
    return pwrite(fd, &bytes, width, offset) == (ssize_t)width;
}

gboolean wave_complete(const Job *job, const GstTagList *tags, guint32 mask,
                       const Destination *destination, GError **error)
{
    int fd = destination->fd;
    off_t end = lseek(fd, 0, SEEK_END);
    g_autoptr(GString) trailer = g_string_new_len("", end % 2 != 0);
    append_info(trailer, tags);

    gboolean rf64 = wave_needs_rf64(job);
    guint64 length = (guint64)end + trailer->len - CHUNK_HEADER;
    gboolean written =
        end >= 0 && write_all(fd, trailer->str, trailer->len) &&
        write_number(fd, rf64 ? RF64_LENGTH_OFFSET : RIFF_LENGTH_OFFSET, length, rf64 ? 8 : 4) &&
        (!mask || write_number(fd, MASK_OFFSET + (rf64 ? DS64_LENGTH : 0), mask, sizeof mask));
    return written || fail_to_write(error, destination->name);
}
