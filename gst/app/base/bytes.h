/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Numbers and signatures in file headers. */
#ifndef APP_BASE_BYTES_H
#define APP_BASE_BYTES_H

#include <glib.h>

#include <string.h>

static inline guint64 big_endian(const guint8 *bytes, int width)
{
    guint64 number = 0;
    for (int i = 0; i < width; i++)
        number = number << 8 | bytes[i];
    return number;
}

static inline guint64 little_endian(const guint8 *bytes, int width)
{
    guint64 number = 0;
    for (int i = width - 1; i >= 0; i--)
        number = number << 8 | bytes[i];
    return number;
}

static inline gboolean starts_with(const guint8 *bytes, const char *signature)
{
    return memcmp(bytes, signature, strlen(signature)) == 0;
}

static inline gboolean is_chunk_name(const guint8 *bytes)
{
    return g_ascii_isprint(bytes[0]) && g_ascii_isprint(bytes[1]) && g_ascii_isprint(bytes[2]) &&
           g_ascii_isprint(bytes[3]);
}

static inline void append_bytes(GByteArray *array, const void *bytes, size_t count)
{
    if (count)
        g_byte_array_append(array, bytes, (guint)count);
}

static inline void append_little_endian(GByteArray *array, guint64 number, size_t width)
{
    guint64 bytes = GUINT64_TO_LE(number);
    append_bytes(array, &bytes, width);
}

static inline void append_big_endian(GByteArray *array, guint64 number, size_t width)
{
    guint64 bytes = GUINT64_TO_BE(number << 8 * (8 - width));
    append_bytes(array, &bytes, width);
}

#endif
