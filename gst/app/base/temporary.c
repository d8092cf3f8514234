/* SPDX-License-Identifier: GPL-2.0-or-later */
#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier): for O_TMPFILE */

#include "base/temporary.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <unistd.h>

#define OWN_FILES "/proc/self/fd"

typedef struct Entry {
    char *path;
    struct Entry *next;
} Entry;

/* The signal handler takes the lock too and never gives it back, so no file can appear after it has
 * run. A thread that holds the lock has signals blocked. */
static atomic_flag busy = ATOMIC_FLAG_INIT;
static Entry *entries;

static void lock(sigset_t *previous)
{
    sigset_t all;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, previous);
    while (atomic_flag_test_and_set(&busy))
        g_thread_yield();
}

static void unlock(const sigset_t *previous)
{
    atomic_flag_clear(&busy);
    pthread_sigmask(SIG_SETMASK, previous, NULL);
}

/* Dying of the signal itself, rather than exiting, lets a calling shell stop its loop too. */
static void remove_all_and_die(int number)
{
    while (atomic_flag_test_and_set(&busy))
        continue;
    for (const Entry *entry = entries; entry; entry = entry->next)
        unlink(entry->path);
    signal(number, SIG_DFL);
    sigset_t own;
    sigemptyset(&own);
    sigaddset(&own, number);
    pthread_sigmask(SIG_UNBLOCK, &own, NULL);
    raise(number);
}

void temporary_catch_signals(void)
{
    static const int fatal[] = {SIGHUP,  SIGINT,  SIGQUIT, SIGTERM, SIGPIPE,
                                SIGABRT, SIGTRAP, SIGBUS,  SIGSEGV};
    for (size_t i = 0; i < G_N_ELEMENTS(fatal); i++) {
        struct sigaction action;
        sigaction(fatal[i], NULL, &action);
        if (action.sa_handler != SIG_DFL) /* Taken by nohup, or by a sanitizer. */
            continue;
        action.sa_handler = remove_all_and_die;
        sigfillset(&action.sa_mask);
        sigaction(fatal[i], &action, NULL);
    }
    /* A limit on file size then shows as a failed write. */
    signal(SIGXFSZ, SIG_IGN);
}

int temporary_link(int fd, const char *path)
{
    char own[sizeof OWN_FILES + 16];
    g_snprintf(own, sizeof own, OWN_FILES "/%d", fd);
    return linkat(AT_FDCWD, own, AT_FDCWD, path, AT_SYMLINK_FOLLOW);
}

/* Names the file `fd`, or a new one if that is -1. Returns the file. */
static int add_entry(int fd, const char *folder, int mode, char **path)
{
    g_autofree char *unique = g_uuid_string_random();
    Entry *entry = g_new(Entry, 1);
    entry->path = g_strconcat(folder, "/" TEMPORARY_PREFIX, unique, NULL);
    sigset_t signals;
    lock(&signals);
    if (fd < 0)
        fd = open(entry->path, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, mode);
    else if (temporary_link(fd, entry->path) != 0)
        fd = -1;
    int cause = errno;
    if (fd >= 0) {
        entry->next = entries;
        entries = entry;
        *path = entry->path;
    }
    unlock(&signals);
    if (fd < 0) {
        g_free(entry->path);
        g_free(entry);
    }
    errno = cause;
    return fd;
}

int temporary_create(const char *folder, int mode, char **path)
{
#ifdef O_TMPFILE
    int fd = access(OWN_FILES, X_OK) == 0 ? open(folder, O_TMPFILE | O_RDWR | O_CLOEXEC, mode) : -1;
    if (fd >= 0)
        return fd;
#endif
    return add_entry(-1, folder, mode, path);
}

int temporary_name(int fd, const char *folder, char **path)
{
    return add_entry(fd, folder, 0, path);
}

void temporary_remove(char *path)
{
    unlink(path);
    sigset_t signals;
    lock(&signals);
    Entry **link = &entries;
    while ((*link)->path != path)
        link = &(*link)->next;
    Entry *entry = *link;
    *link = entry->next;
    unlock(&signals);
    g_free(entry);
    g_free(path);
}

int scratch_open(const char *folder)
{
    char *path = NULL;
    int fd = temporary_create(folder, 0600, &path);
    if (path)
        temporary_remove(path);
    return fd;
}

gboolean write_all(int fd, const void *bytes, size_t count)
{
    for (size_t done = 0; done < count;) {
        ssize_t written = write(fd, (const char *)bytes + done, count - done);
        if (written < 0 && errno == EAGAIN) /* A pipe that its other user made non-blocking. */
            g_poll(&(GPollFD){fd, G_IO_OUT, 0}, 1, -1);
        else if (written < 0)
            return FALSE;
        else
            done += (size_t)written;
    }
    return TRUE;
}
