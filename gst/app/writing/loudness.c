/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "writing/loudness.h"

#include "base/bytes.h"
#include "reading/stated_length.h"

/* EBU Tech 3285: from version 2 on, bext has five figures, each of which can be marked as unused.
 */
static void remove_from_bext(guint8 *bext, gsize size)
{
    const gsize version = 346, first = 412, end = 422;
    for (gsize at = first; size >= end && little_endian(bext + version, 2) >= 2 && at < end;
         at += 2) {
        bext[at] = 0xff;
        bext[at + 1] = 0x7f;
    }
}

gboolean find_in_xml(const char *xml, gsize size, const char *pattern, gssize *start, gssize *end)
{
    g_autoptr(GRegex) regex = g_regex_new(pattern, G_REGEX_RAW | G_REGEX_DOTALL, 0, NULL);
    g_autoptr(GMatchInfo) match = NULL;
    int from = 0, to = 0;
    if (size && g_regex_match_full(regex, xml, (gssize)size, 0, 0, &match, NULL))
        g_match_info_fetch_pos(match, 0, &from, &to);
    *start = from;
    *end = to;
    return to > from;
}

static void remove_from_ixml(char *xml, gsize size)
{
    const char *elements = "<(LOUDNESS|BWF_LOUDNESS_\\w+|BWF_MAX_\\w+)>.{0,4000}?</\\1>";
    for (gssize start, end; find_in_xml(xml, size, elements, &start, &end);
         xml += end, size -= (gsize)end)
        memset(xml + start, ' ', (gsize)(end - start));
}

/* The names of frames start alike in ID3v2.2, 2.3 and 2.4. */
static gboolean states_loudness(const guint8 *name, const guint8 *body, gsize size)
{
    /* After the encoding, and a comment's language, comes a description: maybe in UTF-16. */
    gsize at = starts_with(name, "TXX") ? 1 : starts_with(name, "COM") ? 4 : size;
    char key[16] = "";
    for (gsize length = 0; at < size && length + 1 < sizeof key; at++) {
        if (g_ascii_isprint(body[at]))
            key[length++] = (char)body[at];
    }
    return tag_is_loudness(key) || starts_with(name, "RVA") || starts_with(name, "RGAD");
}

/* Padding takes the place of the frames. FALSE if a flag of the tag forbids moving them. */
static gboolean remove_from_id3(guint8 *tag, gsize size)
{
    const guint8 unsynchronized_or_footer = 0x90, extended = 0x40;
    if (size < ID3_HEADER_BYTES)
        return TRUE;
    size = MIN(size, id3_length_of_header(tag));
    gsize width = tag[3] == 2 ? 3 : 4, header = tag[3] == 2 ? 6 : 10;
    gsize kept = ID3_HEADER_BYTES, at = kept;
    if (tag[5] & (unsynchronized_or_footer | extended))
        return FALSE;
    for (gsize length; at + header <= size && tag[at]; at += length) {
        length = 0;
        for (gsize i = 0; i < width; i++)
            length = length << (tag[3] == 4 ? 7 : 8) | tag[at + width + i];
        length = MIN(header + length, size - at);
        if (!states_loudness(tag + at, tag + at + header, length - header)) {
            memmove(tag + kept, tag + at, length);
            kept += length;
        }
    }
    memset(tag + kept, 0, at - kept);
    return TRUE;
}

/* Whether the tags, or an ID3 tag whose frames cannot be told apart, state any. */
static gboolean has_loudness(const Metadata *metadata, const guint8 *id3, gsize size)
{
    gboolean found = FALSE;
    for (guint i = 0; i < metadata->tags->len; i++)
        found |= tag_is_loudness(g_array_index(metadata->tags, Tag, i).key);
    for (gsize at = 0; at + 4 <= size; at++)
        found |= starts_with(id3 + at, "RVA2") || starts_with(id3 + at, "RVAD");
    return found;
}

void loudness_remove(Metadata *metadata)
{
    gsize size;
    for (guint i = 0; i < metadata->chunks->len; i++) {
        Chunk *chunk = &g_array_index(metadata->chunks, Chunk, i);
        guint8 *body = g_bytes_unref_to_data(chunk->body, &size);
        if (starts_with(chunk->id, "bext"))
            remove_from_bext(body, size);
        else if (starts_with(chunk->id, "iXML"))
            remove_from_ixml((char *)body, size);
        else if (chunk_is_id3(chunk) && !remove_from_id3(body, size) &&
                 has_loudness(metadata, body, size))
            memcpy(chunk->id, "JUNK", 4);
        chunk->body = g_bytes_new_take(body, size);
    }
    if (metadata->id3) {
        guint8 *tag = g_bytes_unref_to_data(metadata->id3, &size);
        metadata->id3 = g_bytes_new_take(tag, size);
        if (!remove_from_id3(tag, size) && has_loudness(metadata, tag, size))
            g_clear_pointer(&metadata->id3, g_bytes_unref);
    }
    metadata_drop_loudness_tags(metadata);
}
