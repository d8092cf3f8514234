/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "reading/input.h"

#include "base/failure.h"
#include "base/temporary.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define PIPE_BYTES 65536

Input *input_open(const char *path, GError **error)
{
    int fd = g_str_equal(path, "-") ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                                    : open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0) {
        fail(error, FAILURE_INPUT, "%s", g_strerror(errno));
        return NULL;
    }
    struct stat status;
    if (fstat(fd, &status) == 0 && S_ISDIR(status.st_mode))
        fail(error, FAILURE_INPUT, "a folder, which takes --output-dir or --analyze");
    else if (isatty(fd))
        fail(error, FAILURE_INPUT, "a terminal, not audio");
    else
        return input_new(fd);
    close(fd);
    return NULL;
}

Input *input_new(int fd)
{
    struct stat status;
    gboolean seekable =
        fstat(fd, &status) == 0 && S_ISREG(status.st_mode) && lseek(fd, 0, SEEK_CUR) == 0;
    Input *input = g_new(Input, 1);
    *input = (Input){.seekable = seekable,
                     .size = seekable ? (guint64)status.st_size : G_MAXUINT64,
                     .fd = fd,
                     .buffer = g_byte_array_new()};
    return input;
}

Input *input_new_from_bytes(const GByteArray *bytes)
{
    Input *input = input_new(-1);
    g_byte_array_append(input->buffer, bytes->data, bytes->len);
    input->size = bytes->len;
    return input;
}

void input_free(Input *input)
{
    close(input->fd);
    g_byte_array_unref(input->buffer);
    g_free(input);
}

static guint64 buffer_end(const Input *input)
{
    return input->buffer_start + input->buffer->len;
}

static void read_pipe(Input *input)
{
    guint8 bytes[PIPE_BYTES];
    ssize_t got = read(input->fd, bytes, sizeof bytes);
    if (got > 0) {
        g_byte_array_append(input->buffer, bytes, (guint)got);
    } else if (got < 0 && errno == EAGAIN) {
        g_poll(&(GPollFD){input->fd, G_IO_IN, 0}, 1, -1);
    } else {
        input->error = got < 0 ? errno : 0;
        input->size = buffer_end(input);
    }
}

gboolean input_reaches(Input *input, guint64 size)
{
    while (input->size == G_MAXUINT64 && buffer_end(input) < size &&
           input->buffer->len < INPUT_MAX_READ_AHEAD)
        read_pipe(input);
    return size <= input->size;
}

size_t input_read(Input *input, guint64 offset, void *bytes, size_t count)
{
    size_t got = 0;
    if (input->seekable && offset < input->size) {
        ssize_t result = pread(input->fd, bytes, MIN(count, input->size - offset), (off_t)offset);
        if (result < 0 && !input->error)
            input->error = errno;
        got = (size_t)MAX(result, 0);
    } else if (!input->seekable && offset >= input->buffer_start && offset < G_MAXINT64) {
        input_reaches(input, offset + count);
        got = offset < buffer_end(input) ? MIN(count, buffer_end(input) - offset) : 0;
        if (got)
            memcpy(bytes, input->buffer->data + (offset - input->buffer_start), got);
    }
    for (guint i = 0; i < input->override_count; i++) {
        guint64 end = MIN(input->overrides[i].offset + input->overrides[i].width, offset + got);
        for (guint64 at = MAX(input->overrides[i].offset, offset); at < end; at++)
            ((guint8 *)bytes)[at - offset] = 0xff;
    }
    return got;
}

size_t input_peek(Input *input, guint64 offset, void *bytes, size_t count)
{
    size_t got = input_read(input, offset, bytes, count);
    memset((guint8 *)bytes + got, 0, count - got);
    return got;
}

void input_override_length(Input *input, guint64 offset, guint width)
{
    g_assert(input->override_count < INPUT_MAX_OVERRIDES);
    input->overrides[input->override_count].offset = offset;
    input->overrides[input->override_count++].width = width;
}

gboolean input_exceeds_override(Input *input)
{
    return input->override_count && input->overrides[0].width == 4 &&
           input_reaches(input, G_MAXUINT32);
}

gboolean input_is_zero_from(Input *input, guint64 offset)
{
    static const guint8 zeros[4096];
    guint8 bytes[sizeof zeros];
    for (; input_peek(input, offset, bytes, sizeof bytes); offset += sizeof bytes) {
        if (memcmp(bytes, zeros, sizeof bytes) != 0)
            return FALSE;
    }
    return offset >= input->size;
}

void input_release(Input *input, guint64 offset)
{
    guint64 spent = CLAMP(offset, input->buffer_start, buffer_end(input)) - input->buffer_start;
    /* Dropping bytes only once half the buffer is released keeps the copying linear in time. */
    if (!input->pinned && spent && spent >= input->buffer->len / 2) {
        g_byte_array_remove_range(input->buffer, 0, (guint)spent);
        input->buffer_start += spent;
    }
}

gboolean input_make_seekable(Input *input, const char *folder, GError **error)
{
    if (input->seekable)
        return TRUE;
    int copy = scratch_open(folder);
    gboolean written = copy >= 0;
    while (written && input_reaches(input, input->buffer_start + 1)) {
        written = write_all(copy, input->buffer->data, input->buffer->len);
        input_release(input, buffer_end(input));
    }
    if (!written)
        fail(error, FAILURE_OUTPUT, "cannot keep a copy of the pipe in %s: %s", folder,
             g_strerror(errno));
    if (copy >= 0) {
        close(input->fd);
        input->fd = copy;
        input->seekable = TRUE;
    }
    return written && input_check(input, error);
}

gboolean input_check(const Input *input, GError **error)
{
    return !input->error || fail(error, FAILURE_INPUT, "%s", g_strerror(input->error));
}
