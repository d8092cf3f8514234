/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Fuzzes the command's own parsers of file headers, from a file and from a pipe. */
#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier): for memfd_create */

#include "inputs.h"

#include "reading/riff.h"
#include "reading/stated_length.h"

#include <string.h>

/* Whatever the file is like, the samples and each chunk that is kept are bytes of it. */
static gboolean parse_riff(Input *input, const uint8_t *data, size_t size, Riff *riff)
{
    Metadata metadata;
    metadata_init(&metadata);
    gboolean opened = riff_recognize(input) && riff_open(riff, input, metadata.chunks, NULL);
    if (opened && !riff->end_known)
        riff_find_end(riff);
    if (opened) {
        g_assert_cmpuint(riff->start, <=, MIN(riff->end, size));
        g_assert_true(riff->end <= size || riff->end == G_MAXUINT64 || !input->seekable ||
                      riff->missing_bytes == riff->end - size);
    }
    for (guint i = 0; i < metadata.chunks->len; i++) {
        gsize length;
        const void *body = g_bytes_get_data(g_array_index(metadata.chunks, Chunk, i).body, &length);
        g_assert_true(length == 0 || memmem(data, size, body, length));
    }
    metadata_clear(&metadata);
    return opened;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    size = MIN(size, PIPE_BYTES);
    g_autoptr(Input) file = input_new(as_file(data, size));
    g_autoptr(Input) piped = input_new(as_pipe(data, size));
    stated_length_read(file);
    stated_length_read(piped);

    Riff of_file, of_pipe;
    gboolean file_opens = parse_riff(file, data, size, &of_file);
    /* The two read the same samples, but that a pipe needs the format before them. */
    if (parse_riff(piped, data, size, &of_pipe)) {
        g_assert_true(file_opens);
        g_assert_cmpuint(of_pipe.start, ==, of_file.start);
        g_assert_cmpuint(MIN(of_pipe.end, size), ==, MIN(of_file.end, size));
    }
    return 0;
}
