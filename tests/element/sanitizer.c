/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Lets ThreadSanitizer judge the element among libraries that were built without it.
 *
 * It cannot see GLib's locks, which are bare futexes, so this stands in front of them and tells it.
 * And it sees the libraries' calls of malloc and memcpy but not their atomic reference counts, so
 * it is told to pass over those calls. */
#define _GNU_SOURCE // NOLINT(bugprone-reserved-identifier): for RTLD_NEXT

#include <dlfcn.h>
#include <glib.h>

/* NOLINTBEGIN(bugprone-reserved-identifier) */
void __tsan_acquire(void *address);
void __tsan_release(void *address);

const char *__tsan_default_options(void)
{
    return "ignore_interceptors_accesses=1:detect_deadlocks=0:report_thread_leaks=0";
}
/* NOLINTEND(bugprone-reserved-identifier) */

#define GLIBS(name)                                                                                \
    ({                                                                                             \
        static void *found;                                                                        \
        void *function = __atomic_load_n(&found, __ATOMIC_RELAXED);                                \
        if (!function)                                                                             \
            __atomic_store_n(&found, function = dlsym(RTLD_NEXT, #name), __ATOMIC_RELAXED);        \
        (__typeof__(&(name)))function;                                                             \
    })

void g_mutex_lock(GMutex *mutex)
{
    GLIBS(g_mutex_lock)(mutex);
    __tsan_acquire(mutex);
}

void g_mutex_unlock(GMutex *mutex)
{
    __tsan_release(mutex);
    GLIBS(g_mutex_unlock)(mutex);
}

void g_cond_wait(GCond *cond, GMutex *mutex)
{
    __tsan_release(mutex);
    GLIBS(g_cond_wait)(cond, mutex);
    __tsan_acquire(mutex);
}

gboolean g_cond_wait_until(GCond *cond, GMutex *mutex, gint64 end_time)
{
    __tsan_release(mutex);
    gboolean in_time = GLIBS(g_cond_wait_until)(cond, mutex, end_time);
    __tsan_acquire(mutex);
    return in_time;
}
