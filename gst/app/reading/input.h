/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The bytes of a file or a pipe, by their offset. */
#ifndef APP_READING_INPUT_H
#define APP_READING_INPUT_H

#include <glib.h>

/* How far a pipe can be read beyond the last input_release(). */
#define INPUT_MAX_READ_AHEAD (G_GUINT64_CONSTANT(1) << 26)

#define INPUT_MAX_OVERRIDES 2

typedef struct Input {
    gboolean seekable;
    guint64 size;    /* G_MAXUINT64 until a pipe has ended. */
    int error;       /* The errno of the first read that failed, or 0. */
    gboolean pinned; /* Makes input_release() do nothing. */

    /* Private. */
    int fd;
    GByteArray *buffer; /* What a pipe has given, from `buffer_start` on. */
    guint64 buffer_start;
    struct {
        guint64 offset, width;
    } overrides[INPUT_MAX_OVERRIDES];
    guint override_count;
} Input;

/* "-" is standard input. Fails for what is missing, unreadable or a folder. */
Input *input_open(const char *path, GError **error);

/* Takes over `fd`. */
Input *input_new(int fd);

/* Reads a copy of them, like a pipe that has ended. */
Input *input_new_from_bytes(const GByteArray *bytes);
void input_free(Input *input);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Input, input_free)

/* Returns how many of the bytes there are. */
size_t input_read(Input *input, guint64 offset, void *bytes, size_t count);

/* The same, and the rest read as zeros. */
size_t input_peek(Input *input, guint64 offset, void *bytes, size_t count);

/* From now on the length of `width` bytes at `offset` reads as the largest there is, so that a
 * demuxer does not stop where a stale one says. */
void input_override_length(Input *input, guint64 offset, guint width);

/* Whether the input has gone on beyond what an overridden length can state. Ask at its end. */
gboolean input_exceeds_override(Input *input);

/* Whether only zeros follow. Of a pipe, it is sure only near the end. */
gboolean input_is_zero_from(Input *input, guint64 offset);

/* Whether the input is at least `size` bytes long. */
gboolean input_reaches(Input *input, guint64 size);

/* Nothing before `offset` will be read again, unless the input is seekable. */
void input_release(Input *input, guint64 offset);

/* Copies a pipe, of which nothing was released, to a nameless file in `folder`. */
gboolean input_make_seekable(Input *input, const char *folder, GError **error);

/* Fails if a read has. */
gboolean input_check(const Input *input, GError **error);

#endif
