/* SPDX-License-Identifier: GPL-2.0-or-later */
#define _GNU_SOURCE // NOLINT(bugprone-reserved-identifier): for sched_getaffinity

#include "stream/workers.h"

#include "kernels/denormals.h"

#include <declipquant/settings.h>
#include <glib.h>
#include <pthread.h>
#include <sched.h>
#include <unistd.h>

/* The lock and conditions are POSIX's: ThreadSanitizer cannot see into GLib's. */
struct DqWorkers {
    pthread_mutex_t lock; /* Guards all that follows but the threads. */
    pthread_cond_t work_came;
    pthread_cond_t work_done;
    DqTask task;
    void *context;
    unsigned count, started, finished;
    bool stopping;

    GThread *threads[DQ_MAX_THREADS];
    unsigned thread_count;
    pid_t process; /* That has the threads. */
};

/* Starts with no threads in a process that has not used these workers yet. So in the child of a
 * fork, which has none of its parent's, the caller does all the work. */
static void settle_in_process(DqWorkers *workers)
{
    if (workers->process == getpid())
        return;
    workers->process = getpid();
    workers->thread_count = 0;
    pthread_mutex_init(&workers->lock, NULL);
    pthread_cond_init(&workers->work_came, NULL);
    pthread_cond_init(&workers->work_done, NULL);
}

/* Called with the lock held, which it releases around each task. */
static void work(DqWorkers *workers)
{
    while (workers->started < workers->count) {
        const unsigned index = workers->started++;
        pthread_mutex_unlock(&workers->lock);

        fenv_t saved;
        dq_flush_denormals(&saved);
        workers->task(workers->context, index);
        fesetenv(&saved);

        pthread_mutex_lock(&workers->lock);
        if (++workers->finished == workers->count)
            pthread_cond_signal(&workers->work_done);
    }
}

static gpointer serve(gpointer data)
{
    DqWorkers *workers = data;
    pthread_mutex_lock(&workers->lock);
    while (!workers->stopping) {
        if (workers->started < workers->count)
            work(workers);
        else
            pthread_cond_wait(&workers->work_came, &workers->lock);
    }
    pthread_mutex_unlock(&workers->lock);
    return NULL;
}

unsigned dq_processor_count(void)
{
#ifdef CPU_COUNT
    /* GLib 2.74 also counts processors that the affinity mask forbids. */
    cpu_set_t allowed;
    if (sched_getaffinity(0, sizeof allowed, &allowed) == 0)
        return (unsigned)CPU_COUNT(&allowed);
#endif
    return g_get_num_processors();
}

DqWorkers *dq_workers_create(DqArena *arena, unsigned threads)
{
    DqWorkers *workers = DQ_TAKE(arena, DqWorkers, 1);
    if (!workers)
        return NULL;
    settle_in_process(workers);
    while (workers->thread_count + 1 < MIN(threads, DQ_MAX_THREADS)) {
        GThread *thread = g_thread_try_new("declipquant", serve, workers, NULL);
        if (!thread)
            break;
        workers->threads[workers->thread_count++] = thread;
    }
    return workers;
}

void dq_workers_stop(DqWorkers *workers)
{
    if (!workers)
        return;
    settle_in_process(workers);
    pthread_mutex_lock(&workers->lock);
    workers->stopping = true;
    pthread_cond_broadcast(&workers->work_came);
    pthread_mutex_unlock(&workers->lock);
    for (unsigned i = 0; i < workers->thread_count; i++)
        g_thread_join(workers->threads[i]);
    pthread_cond_destroy(&workers->work_done);
    pthread_cond_destroy(&workers->work_came);
    pthread_mutex_destroy(&workers->lock);
}

void dq_workers_run(DqWorkers *workers, DqTask task, void *context, unsigned count)
{
    settle_in_process(workers);
    pthread_mutex_lock(&workers->lock);
    workers->task = task;
    workers->context = context;
    workers->count = count;
    workers->started = workers->finished = 0;
    if (count > 1)
        pthread_cond_broadcast(&workers->work_came);
    work(workers);
    while (workers->finished < count)
        pthread_cond_wait(&workers->work_done, &workers->lock);
    pthread_mutex_unlock(&workers->lock);
}
