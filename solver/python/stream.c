/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A restorer in a capsule. Frames are arrays of floats or doubles, with a row for each. */
#include "binding.h"

#include <declipquant/preview.h>

#include <glib.h>
#include <stdatomic.h>

#define CAPSULE "declipquant.stream"

enum {
    CHUNK_SAMPLES = 4096,
    SLICE_SAMPLES = 1 << 17, /* Between two looks for a signal. */
};

typedef struct Stream {
    DqSettings settings;
    DqRange *ranges;
    DqPreview *preview;
    DqRestorer *restorer;
    GArray *events; /* They wait here until Python takes them. */
    bool busy;
} Stream;

/* One call's work. Without an `output`, the restored frames are dropped. */
typedef struct Pass {
    Stream *stream;
    Py_buffer input, output;
    int drains; /* Cleared once it has. */
    size_t pushed, pulled;
    atomic_bool ended;
} Pass;

static bool view_frames(const Stream *stream, PyObject *array, int flags, Py_buffer *view)
{
    if (PyObject_GetBuffer(array, view, PyBUF_C_CONTIGUOUS | flags) < 0)
        return false;
    if (view->ndim == 2 && view->shape[1] == stream->settings.channels)
        return true;
    PyErr_SetString(PyExc_ValueError, "The array does not have a column for each channel.");
    return false;
}

static size_t count_frames(const Py_buffer *frames)
{
    return (size_t)frames->shape[0];
}

static void *frame_at(const Py_buffer *frames, size_t index)
{
    return (char *)frames->buf + index * (size_t)(frames->shape[1] * frames->itemsize);
}

static bool holds_doubles(const Py_buffer *frames)
{
    return frames->itemsize == sizeof(double);
}

static void stop(void *context)
{
    Pass *pass = context;
    atomic_store(&pass->ended, true);
    dq_restorer_interrupt(pass->stream->restorer);
}

static void pull_ready(Pass *pass)
{
    const Stream *stream = pass->stream;
    double dropped[CHUNK_SAMPLES];
    for (size_t count = 1; count > 0; pass->pulled += count) {
        size_t room = CHUNK_SAMPLES / stream->settings.channels;
        void *frames = dropped;
        if (pass->output.obj) {
            room = MIN(room, count_frames(&pass->output) - pass->pulled);
            frames = frame_at(&pass->output, pass->pulled);
        }
        if (!pass->output.obj || holds_doubles(&pass->output))
            dq_restorer_pull_double(stream->restorer, frames, room, &count);
        else
            dq_restorer_pull(stream->restorer, frames, room, &count);
        for (DqEvent event; dq_restorer_next_event(stream->restorer, &event);)
            g_array_append_val(stream->events, event);
    }
}

/* Pulls what is ready, and then gives the restorer more to do, if there is any. */
static void step(Pass *pass)
{
    DqRestorer *restorer = pass->stream->restorer;
    const void *frames = frame_at(&pass->input, pass->pushed);
    const size_t left = count_frames(&pass->input) - pass->pushed;
    pull_ready(pass);
    if (left > 0) {
        pass->pushed += holds_doubles(&pass->input)
                            ? dq_restorer_push_double(restorer, frames, left)
                            : dq_restorer_push(restorer, frames, left);
    } else if (pass->drains) {
        dq_restorer_drain(restorer);
        pass->drains = false;
    } else {
        atomic_store(&pass->ended, true);
    }
}

static void finish(void *context)
{
    Pass *pass = context;
    while (!atomic_load(&pass->ended))
        step(pass);
}

static bool next_step_is_quick(Pass *pass)
{
    return !atomic_load(&pass->ended) && !dq_restorer_may_solve(pass->stream->restorer);
}

/* Moving to another thread costs as much as a second of undamaged audio, so it waits until there
 * is something to solve. False if a signal's handler raised. */
static bool restore(Pass *pass)
{
    while (next_step_is_quick(pass)) {
        const size_t end = pass->pushed + SLICE_SAMPLES / pass->stream->settings.channels;
        PyThreadState *state = PyEval_SaveThread();
        while (pass->pushed < end && next_step_is_quick(pass))
            step(pass);
        PyEval_RestoreThread(state);
        if (PyErr_CheckSignals() < 0)
            return false;
    }
    return atomic_load(&pass->ended) || run_interruptibly(finish, stop, pass);
}

static void destroy(PyObject *capsule)
{
    Stream *stream = PyCapsule_GetPointer(capsule, CAPSULE);
    dq_restorer_destroy(stream->restorer);
    dq_preview_destroy(stream->preview);
    g_array_unref(stream->events);
    g_free(stream->ranges);
    g_free(stream);
}

/* The caller clears `busy`. */
static bool claim_stream(PyObject *capsule, Stream **stream)
{
    *stream = PyCapsule_GetPointer(capsule, CAPSULE);
    return *stream && claim(&(*stream)->busy, "Restorer");
}

static bool preview(Stream *stream, PyObject *whole)
{
    DqError error;
    if (dq_preview_create(&stream->preview, &stream->settings, &error) != DQ_OK)
        return raise_error(&error);
    Py_buffer frames = {0};
    const size_t count = view_frames(stream, whole, 0, &frames) ? count_frames(&frames) : 0;
    for (size_t done = 0, part; done < count && PyErr_CheckSignals() == 0; done += part) {
        part = MIN(count - done, SLICE_SAMPLES / stream->settings.channels);
        PyThreadState *state = PyEval_SaveThread();
        if (holds_doubles(&frames))
            dq_preview_push_double(stream->preview, frame_at(&frames, done), part);
        else
            dq_preview_push(stream->preview, frame_at(&frames, done), part);
        PyEval_RestoreThread(state);
    }
    PyBuffer_Release(&frames);
    dq_preview_finish(stream->preview);
    stream->settings.preview = stream->preview;
    return !PyErr_Occurred();
}

static bool start(Stream *stream, PyObject *arguments)
{
    DqSettings *settings = &stream->settings;
    PyObject *values, *whole;
    const char *ranges;
    Py_ssize_t range_bytes;
    int estimate;
    dq_settings_default(settings, 0, 0);
    if (!PyArg_ParseTuple(arguments, "IIO!dy#Op", &settings->rate, &settings->channels,
                          &PyDict_Type, &values, &settings->look_ahead_ms, &ranges, &range_bytes,
                          &whole, &estimate) ||
        !apply_settings(settings, values))
        return false;
    settings->estimate = estimate;
    const size_t range_count = (size_t)range_bytes / sizeof(DqRange);
    settings->ranges = stream->ranges = g_new(DqRange, range_count);
    if (range_count > 0)
        memcpy(stream->ranges, ranges, range_count * sizeof(DqRange));
    settings->range_count = dq_ranges_merge(stream->ranges, (unsigned)range_count);
    if (whole != Py_None && dq_preview_helps(settings) && !preview(stream, whole))
        return false;

    DqError error;
    PyThreadState *state = PyEval_SaveThread();
    const DqStatus status = dq_restorer_create(&stream->restorer, settings, &error);
    PyEval_RestoreThread(state);
    return status == DQ_OK || raise_error(&error);
}

static PyObject *open_stream(PyObject *Py_UNUSED(module), PyObject *arguments)
{
    Stream *stream = g_new0(Stream, 1);
    PyObject *capsule = PyCapsule_New(stream, CAPSULE, destroy);
    if (!capsule) {
        g_free(stream);
        return NULL;
    }
    stream->events = g_array_new(FALSE, FALSE, sizeof(DqEvent));
    if (!start(stream, arguments))
        Py_CLEAR(capsule);
    return capsule;
}

static void forget(Stream *stream)
{
    dq_restorer_reset(stream->restorer);
    dq_restorer_clear_statistics(stream->restorer);
    g_array_set_size(stream->events, 0);
}

static PyObject *process(PyObject *Py_UNUSED(module), PyObject *arguments)
{
    Pass pass = {0};
    PyObject *capsule, *input, *output;
    if (!PyArg_ParseTuple(arguments, "OOOp", &capsule, &input, &output, &pass.drains) ||
        !claim_stream(capsule, &pass.stream))
        return NULL;
    if (view_frames(pass.stream, input, 0, &pass.input) &&
        (output == Py_None || view_frames(pass.stream, output, PyBUF_WRITABLE, &pass.output)) &&
        !restore(&pass))
        forget(pass.stream);
    PyBuffer_Release(&pass.input);
    PyBuffer_Release(&pass.output);
    pass.stream->busy = false;
    return PyErr_Occurred() ? NULL : PyLong_FromSize_t(pass.pulled);
}

static PyObject *reset(PyObject *Py_UNUSED(module), PyObject *capsule)
{
    Stream *stream;
    if (!claim_stream(capsule, &stream))
        return NULL;
    forget(stream);
    stream->busy = false;
    Py_RETURN_NONE;
}

static PyObject *take_events(PyObject *Py_UNUSED(module), PyObject *capsule)
{
    Stream *stream;
    if (!claim_stream(capsule, &stream))
        return NULL;
    PyObject *events = PyList_New(0);
    for (guint i = 0; events && i < stream->events->len; i++)
        if (!append_new(events, describe_event(&g_array_index(stream->events, DqEvent, i),
                                               stream->settings.rate)))
            Py_CLEAR(events);
    g_array_set_size(stream->events, 0);
    stream->busy = false;
    return events;
}

static PyObject *summarize(PyObject *Py_UNUSED(module), PyObject *capsule)
{
    const Stream *stream = PyCapsule_GetPointer(capsule, CAPSULE);
    return stream ? describe_analysis(stream->restorer, stream->settings.channels) : NULL;
}

static PyObject *latency(PyObject *Py_UNUSED(module), PyObject *capsule)
{
    const Stream *stream = PyCapsule_GetPointer(capsule, CAPSULE);
    return stream ? PyLong_FromSize_t(dq_restorer_latency(stream->restorer)) : NULL;
}

PyMethodDef stream_functions[] = {
    {"open_stream", open_stream, METH_VARARGS, NULL},
    {"process", process, METH_VARARGS, NULL},
    {"reset", reset, METH_O, NULL},
    {"take_events", take_events, METH_O, NULL},
    {"summarize", summarize, METH_O, NULL},
    {"latency", latency, METH_O, NULL},
    {0},
};
