/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Fuzzes the command's reading of whole files: its own code around each demuxer and decoder. */
#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier): for memfd_create */

#include "inputs.h"

#include "base/failure.h"
#include "reading/reader.h"

/* A few bytes may decode to hours. */
#define MOST_FRAMES 100000
/* Demuxers allocate what a header asks for, and cope with being refused. */
#define MOST_ALLOCATED_BYTES (1 << 24)

/* It gives every frame that it counts, or fails with a cause that has an exit code. */
static void read_all(int fd, gboolean allow_truncated)
{
    g_assert_true(dup2(fd, STDIN_FILENO) >= 0 && close(fd) == 0);
    ReaderOptions options = {
        .track = 1, .allow_truncated = allow_truncated, .scratch_folder = g_get_tmp_dir()};
    g_autoptr(GPtrArray) notes = g_ptr_array_new_with_free_func(g_free);
    g_autoptr(Reader) reader = reader_new(&options, notes);
    g_autoptr(GError) error = NULL;

    gboolean is_read = reader_open(reader, "-", &error);
    size_t count = 1;
    for (guint64 given = 0; is_read && count && given < MOST_FRAMES; given += count) {
        const double *frames;
        is_read = reader_read(reader, &frames, &count, &error);
        if (is_read) {
            g_assert_cmpuint(given + count, ==, reader->frames);
            g_assert_cmpfloat(sum_of_squares(frames, count * (size_t)reader->audio.channels), >=,
                              0);
        }
    }
    if (is_read)
        g_assert_true(!error && (allow_truncated || !reader->truncated));
    else
        g_assert_true(error && (error->code == FAILURE_INPUT || error->code == FAILURE_CODEC));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    libav_init();
    av_max_alloc(MOST_ALLOCATED_BYTES);
    /* So that a descriptor for the bytes is never that of standard input. */
    g_assert_true(freopen("/dev/null", "r", stdin) != NULL);
    size = MIN(size, PIPE_BYTES);
    read_all(as_file(data, size), size % 2 == 0);
    read_all(as_pipe(data, size), TRUE);
    return 0;
}
