/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "base/spool.h"

#include "base/audio.h"
#include "base/failure.h"
#include "base/temporary.h"

#include <errno.h>
#include <unistd.h>

Spool *spool_new(const char *folder, const char *purpose, int channels, gboolean wide,
                 GError **error)
{
    int fd = scratch_open(folder);
    if (fd < 0) {
        fail_to_write(error, purpose);
        return NULL;
    }
    Spool *spool = g_new(Spool, 1);
    *spool = (Spool){.channels = (size_t)channels, .fd = fd, .purpose = purpose, .wide = wide};
    spool->floats = g_array_new(FALSE, FALSE, sizeof(float));
    return spool;
}

void spool_free(Spool *spool)
{
    close(spool->fd);
    g_array_unref(spool->floats);
    g_free(spool);
}

static size_t frame_size(const Spool *spool)
{
    return spool->channels * (spool->wide ? sizeof(double) : sizeof(float));
}

/* NULL if the spool is wide. */
static float *narrow_room(const Spool *spool, size_t samples)
{
    return spool->wide ? NULL : (float *)g_array_set_size(spool->floats, (guint)samples)->data;
}

gboolean spool_append(Spool *spool, const double *frames, size_t count, GError **error)
{
    size_t samples = count * spool->channels;
    float *narrow = narrow_room(spool, samples);
    for (size_t i = 0; narrow && i < samples; i++)
        narrow[i] = (float)frames[i];
    spool->peak = update_peak(spool->peak, frames, samples);
    spool->frames += count;
    return write_all(spool->fd, narrow ? (const void *)narrow : frames,
                     count * frame_size(spool)) ||
           fail_to_write(error, spool->purpose);
}

gboolean spool_read(const Spool *spool, guint64 first, size_t count, double *frames, GError **error)
{
    size_t samples = count * spool->channels, size = count * frame_size(spool);
    float *narrow = narrow_room(spool, samples);
    ssize_t got = pread(spool->fd, narrow ? (void *)narrow : frames, size,
                        (off_t)(first * frame_size(spool)));
    if (got != (ssize_t)size)
        return fail(error, FAILURE_OUTPUT, "cannot read back the scratch file of %s: %s",
                    spool->purpose, g_strerror(got < 0 ? errno : EIO));
    for (size_t i = 0; narrow && i < samples; i++)
        frames[i] = narrow[i];
    return TRUE;
}
