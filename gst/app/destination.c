/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "destination.h"

#include "failure.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

/* The temporary names in use, for the signal handler: audio, plot and a new scratch file. */
static _Atomic(const char *) unfinished[3];

static void replace_unfinished(const char *old_path, const char *new_path)
{
    for (size_t i = 0; i < G_N_ELEMENTS(unfinished); i++) {
        if (atomic_load(&unfinished[i]) == old_path) {
            atomic_store(&unfinished[i], new_path);
            return;
        }
    }
    g_return_if_reached();
}

/* Dying of the signal itself, rather than exiting, lets a calling shell stop its loop too. */
static void remove_unfinished_and_die(int number)
{
    for (size_t i = 0; i < G_N_ELEMENTS(unfinished); i++) {
        const char *path = atomic_load(&unfinished[i]);
        if (path)
            unlink(path);
    }
    signal(number, SIG_DFL);
    raise(number);
}

void destination_catch_signals(void)
{
    static const int fatal[] = {SIGHUP,  SIGINT,  SIGQUIT, SIGTERM,
                                SIGPIPE, SIGABRT, SIGBUS,  SIGSEGV};
    for (size_t i = 0; i < G_N_ELEMENTS(fatal); i++) {
        struct sigaction action;
        sigaction(fatal[i], NULL, &action);
        if (action.sa_handler != SIG_DFL) /* Taken by nohup, or by a sanitizer. */
            continue;
        action.sa_handler = remove_unfinished_and_die;
        sigaction(fatal[i], &action, NULL);
    }
    /* A limit on file size then shows as a failed write. */
    signal(SIGXFSZ, SIG_IGN);
}

static char *temporary_template(const char *path)
{
    g_autofree char *folder = g_path_get_dirname(path);
    return g_build_filename(folder, ".declipquant-XXXXXX", NULL);
}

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

Destination *destination_open(const char *name, gboolean overwrite, GError **error)
{
    struct stat old;
    gboolean exists = stat(name, &old) == 0;
    if (!exists && errno != ENOENT) {
        fail_to_write(error, name);
        return NULL;
    }
    if (exists && !may_replace(name, &old, overwrite, error))
        return NULL;

    Destination *destination = g_new0(Destination, 1);
    char *resolved = realpath(name, NULL);
    destination->name = g_strdup(name);
    destination->path = g_strdup(resolved ? resolved : name);
    free(resolved);
    destination->overwrite = overwrite;
    destination->temporary = temporary_template(destination->path);

    /* Listed before it exists, so that no signal finds it unlisted. */
    replace_unfinished(NULL, destination->temporary);
    destination->fd = g_mkstemp_full(destination->temporary, O_RDWR | O_CLOEXEC, 0666);
    if (destination->fd < 0) {
        fail_to_write(error, name);
        destination_free(destination);
        return NULL;
    }
    /* Keep a private file private. File systems without modes refuse, which does no harm. */
    if (exists)
        fchmod(destination->fd, old.st_mode & 0777);
    return destination;
}

gboolean destination_commit(Destination *destination, GError **error)
{
    /* Some file systems report a full disk only here. */
    if (fsync(destination->fd) != 0 && errno != EINVAL)
        return fail_to_write(error, destination->name);

    /* Unlike rename, link spares a file that appeared meanwhile; but FAT has no links. */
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
    if (destination->fd >= 0) {
        close(destination->fd);
        unlink(destination->temporary);
    }
    replace_unfinished(destination->temporary, NULL);
    g_free(destination->temporary);
    g_free(destination->path);
    g_free(destination->name);
    g_free(destination);
}

int destination_open_scratch(const Destination *destination, GError **error)
{
    g_autofree char *path = temporary_template(destination->path);
    replace_unfinished(NULL, path);
    int fd = g_mkstemp_full(path, O_RDWR | O_CLOEXEC, 0600);
    if (fd < 0)
        fail_to_write(error, destination->name);
    else
        unlink(path);
    replace_unfinished(path, NULL);
    return fd;
}

gboolean write_all(int fd, const void *bytes, size_t count)
{
    for (size_t done = 0; done < count;) {
        ssize_t written = write(fd, (const char *)bytes + done, count - done);
        if (written < 0)
            return FALSE;
        done += (size_t)written;
    }
    return TRUE;
}
