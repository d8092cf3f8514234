/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The library alone: restores raw interleaved floats from standard input to standard output.
 *
 *     cc library.c -o library $(pkg-config --cflags --libs declipquant)
 *     ./library 48000 1 < clipped.f32 > restored.f32
 */
#include <declipquant/restorer.h>

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#define BLOCK 1024 /* Frames. Any size gives the same result. */

static void write_what_is_ready(DqRestorer *restorer, size_t frame_size)
{
    static float frames[BLOCK * DQ_MAX_CHANNELS];
    size_t count;
    while (dq_restorer_pull(restorer, frames, BLOCK, &count) == DQ_OK && count > 0)
        fwrite(frames, frame_size, count, stdout);
}

int main(int argc, char **argv)
{
    if (argc != 3) {
        fprintf(stderr, "usage: %s RATE CHANNELS < IN > OUT\n", argv[0]);
        return 2;
    }
    DqSettings settings;
    dq_settings_default(&settings, strtoul(argv[1], NULL, 10), strtoul(argv[2], NULL, 10));
    settings.limiter = false; /* Floats can hold peaks beyond full scale. */

    DqRestorer *restorer;
    DqError error;
    if (dq_restorer_create(&restorer, &settings, &error) != DQ_OK) {
        fprintf(stderr, "%s\n", error.message);
        return 1;
    }

    static float frames[BLOCK * DQ_MAX_CHANNELS];
    size_t frame_size = settings.channels * sizeof *frames;
    size_t count;
    while ((count = fread(frames, frame_size, BLOCK, stdin)) > 0) {
        for (size_t taken = 0; taken < count;) {
            taken += dq_restorer_push(restorer, frames + taken * settings.channels, count - taken);
            write_what_is_ready(restorer, frame_size);
        }
    }
    dq_restorer_drain(restorer);
    write_what_is_ready(restorer, frame_size);

    DqStatistics statistics;
    dq_restorer_statistics(restorer, &statistics);
    fprintf(stderr, "%" PRIu64 " clipped samples restored\n", statistics.clipped_samples);
    dq_restorer_destroy(restorer);
    return ferror(stdin) || fflush(stdout) != 0 || ferror(stdout);
}
