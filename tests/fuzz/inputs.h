/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A fuzzer's bytes, as a file and as a pipe. Needs _GNU_SOURCE. */
#ifndef TESTS_FUZZ_INPUTS_H
#define TESTS_FUZZ_INPUTS_H

#include "base/temporary.h"

#include <stdint.h>
#include <sys/mman.h>
#include <unistd.h>

/* What a pipe holds without a reader, when the user has used up the larger ones. */
#define PIPE_BYTES 8192

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static inline int as_file(const uint8_t *data, size_t size)
{
    int fd = memfd_create("input", 0);
    g_assert_true(write_all(fd, data, size) && lseek(fd, 0, SEEK_SET) == 0);
    return fd;
}

static inline int as_pipe(const uint8_t *data, size_t size)
{
    int ends[2];
    g_assert_true(pipe(ends) == 0 && write_all(ends[1], data, size));
    close(ends[1]);
    return ends[0];
}

#endif
