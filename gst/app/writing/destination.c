/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "writing/destination.h"

#include "base/failure.h"
#include "base/temporary.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

static gboolean fail_because_it_exists(const char *name, GError **error)
{
    return fail(error, FAILURE_OUTPUT, "%s exists; --force overwrites it", name);
}

static gboolean may_replace(const char *name, const struct stat *old, gboolean overwrite,
                            GError **error)
{
    if (!S_ISREG(old->st_mode))
        return fail(error, FAILURE_OUTPUT, "cannot write %s: not a regular file", name);
    if (!overwrite)
        return fail_because_it_exists(name, error);
    return access(name, W_OK) == 0 || fail_to_write(error, name);
}

static gboolean open_file(Destination *destination, GError **error)
{
    const char *name = destination->name;
    struct stat old;
    gboolean exists = stat(name, &old) == 0;
    if (!exists && errno != ENOENT)
        return fail_to_write(error, name);
    if (exists && !may_replace(name, &old, destination->overwrite, error))
        return FALSE;

    char *resolved = realpath(name, NULL);
    destination->path = g_strdup(resolved ? resolved : name);
    free(resolved);
    destination->folder = g_path_get_dirname(destination->path);
    destination->fd = temporary_create(destination->folder, 0666, &destination->temporary);
    if (destination->fd < 0)
        return fail_to_write(error, name);
    /* Keep a private file private. File systems without modes refuse, which does no harm. */
    if (exists)
        fchmod(destination->fd, old.st_mode & 0777);
    return TRUE;
}

static gboolean open_standard_output(Destination *destination, gboolean streams, GError **error)
{
    destination->name = "standard output";
    destination->folder = g_strdup(g_get_tmp_dir());
    if (isatty(STDOUT_FILENO))
        return fail(error, FAILURE_OUTPUT, "will not write audio to a terminal");
    if (!streams) {
        destination->fd = scratch_open(destination->folder);
        return destination->fd >= 0 || fail_to_write(error, destination->folder);
    }
    struct stat status;
    destination->fd = STDOUT_FILENO;
    destination->outline = g_byte_array_new();
    destination->seekable = fstat(STDOUT_FILENO, &status) == 0 && S_ISREG(status.st_mode) &&
                            status.st_size == 0 && !(fcntl(STDOUT_FILENO, F_GETFL) & O_APPEND);
    return TRUE;
}

Destination *destination_open(const char *name, gboolean overwrite, gboolean streams,
                              GError **error)
{
    Destination *destination = g_new(Destination, 1);
    *destination = (Destination){.name = name, .fd = -1, .seekable = TRUE, .overwrite = overwrite};
    gboolean opened = g_str_equal(name, "-") ? open_standard_output(destination, streams, error)
                                             : open_file(destination, error);
    if (opened)
        return destination;
    destination_free(destination);
    return NULL;
}

gboolean destination_write(const Destination *destination, const void *bytes, size_t count,
                           GError **error)
{
    return write_all(destination->fd, bytes, count) || fail_to_write(error, destination->name);
}

gboolean destination_rewind(const Destination *destination, GError **error)
{
    return (ftruncate(destination->fd, 0) == 0 && lseek(destination->fd, 0, SEEK_SET) == 0) ||
           fail_to_write(error, destination->name);
}

Input *destination_read_back(const Destination *destination)
{
    if (destination->outline)
        return input_new_from_bytes(destination->outline);
    lseek(destination->fd, 0, SEEK_SET);
    return input_new(fcntl(destination->fd, F_DUPFD_CLOEXEC, 0));
}

static gboolean copy_to_standard_output(const Destination *destination, GError **error)
{
    char bytes[65536];
    ssize_t got;
    off_t at = 0;
    while ((got = pread(destination->fd, bytes, sizeof bytes, at)) > 0 &&
           write_all(STDOUT_FILENO, bytes, (size_t)got))
        at += got;
    return got == 0 || fail_to_write(error, destination->name);
}

gboolean destination_commit(Destination *destination, GError **error)
{
    if (!destination->path)
        return destination->fd == STDOUT_FILENO || copy_to_standard_output(destination, error);

    /* Some file systems report a full disk only here. */
    if (fsync(destination->fd) != 0 && errno != EINVAL)
        return fail_to_write(error, destination->name);

    if (!destination->temporary) {
        if (temporary_link(destination->fd, destination->path) == 0)
            return TRUE;
        /* Only a file that has a name can replace another. */
        if (temporary_name(destination->fd, destination->folder, &destination->temporary) < 0)
            return fail_to_write(error, destination->name);
    }
    /* Unlike rename, link does not replace a file that appeared meanwhile; but FAT has no links. */
    if (!destination->overwrite) {
        if (link(destination->temporary, destination->path) == 0)
            return TRUE;
        if (errno == EEXIST || g_file_test(destination->path, G_FILE_TEST_EXISTS))
            return fail_because_it_exists(destination->name, error);
    }
    return rename(destination->temporary, destination->path) == 0 ||
           fail_to_write(error, destination->name);
}

void destination_free(Destination *destination)
{
    if (destination->fd >= 0 && (destination->path || destination->fd != STDOUT_FILENO))
        close(destination->fd);
    g_clear_pointer(&destination->temporary, temporary_remove);
    g_clear_pointer(&destination->outline, g_byte_array_unref);
    g_free(destination->path);
    g_free(destination->folder);
    g_free(destination);
}
