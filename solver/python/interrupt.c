/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One pull can take minutes, and Python acts on a signal only when its own thread asks. So the work
 * goes to a helper thread, while the caller waits and asks. */
#include "binding.h"

#include <pthread.h>

#define POLL_MICROSECONDS 50000

typedef struct Call {
    void (*work)(void *);
    void *context;
    PyThread_type_lock running;
} Call;

static void *serve(void *data)
{
    Call *call = data;
    call->work(call->context);
    PyThread_release_lock(call->running);
    return NULL;
}

static bool has_ended(Call *call)
{
    PyThreadState *state = PyEval_SaveThread();
    const PyLockStatus status = PyThread_acquire_lock_timed(call->running, POLL_MICROSECONDS, 1);
    PyEval_RestoreThread(state);
    return status == PY_LOCK_ACQUIRED;
}

bool run_interruptibly(void (*work)(void *), void (*stop)(void *), void *context)
{
    Call call = {work, context, PyThread_allocate_lock()};
    pthread_t helper;
    const bool started = call.running && PyThread_acquire_lock(call.running, NOWAIT_LOCK) &&
                         pthread_create(&helper, NULL, serve, &call) == 0;
    if (started) {
        while (!PyErr_Occurred() && !has_ended(&call))
            if (PyErr_CheckSignals() < 0)
                stop(context);
        pthread_join(helper, NULL);
    } else {
        PyErr_SetString(PyExc_RuntimeError, "The system refused a thread.");
    }
    if (call.running)
        PyThread_free_lock(call.running);
    return !PyErr_Occurred();
}
