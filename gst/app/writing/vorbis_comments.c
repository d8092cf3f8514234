/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "writing/vorbis_comments.h"

#include "base/bytes.h"

char *comment_name(const char *key)
{
    char *name = g_ascii_strup(key, -1);
    for (char *c = name; *c; c++) {
        if (!g_ascii_isprint(*c) || *c == '=' || *c == '~')
            *c = '_';
    }
    return name;
}

static void append_counted(GByteArray *block, const void *bytes, size_t count)
{
    append_big_endian(block, count, 4);
    append_bytes(block, bytes, count);
}

/* RFC 9639, section 8.8. */
char *comment_of_picture(const Picture *picture)
{
    g_autoptr(GByteArray) block = g_byte_array_new();
    append_big_endian(block, picture->type, 4);
    append_counted(block, picture->mime, strlen(picture->mime));
    append_counted(block, picture->description, strlen(picture->description));
    append_big_endian(block, picture->width, 4);
    append_big_endian(block, picture->height, 4);
    append_big_endian(block, picture->depth, 4);
    append_big_endian(block, picture->colours, 4);
    append_counted(block, g_bytes_get_data(picture->image, NULL), g_bytes_get_size(picture->image));
    return g_base64_encode(block->data, block->len);
}

GPtrArray *comments_of_chapters(const GArray *chapters)
{
    GPtrArray *comments = g_ptr_array_new_with_free_func(g_free);
    for (guint i = 0; i < chapters->len; i++) {
        const Chapter *chapter = &g_array_index(chapters, Chapter, i);
        int milliseconds = (int)CLAMP(chapter->start / 1000, 0, G_MAXINT);
        g_ptr_array_add(comments,
                        g_strdup_printf("CHAPTER%03u=%02d:%02d:%06.3f", i, milliseconds / 3600000,
                                        milliseconds / 60000 % 60, milliseconds % 60000 / 1000.0));
        if (chapter->title)
            g_ptr_array_add(comments, g_strdup_printf("CHAPTER%03uNAME=%s", i, chapter->title));
    }
    return comments;
}
