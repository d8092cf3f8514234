/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The sparse API, with a dictionary in a capsule. Arrays are of floats. */
#include "binding.h"

#include <declipquant/sparse.h>

#include <glib.h>
#include <math.h>

#define CAPSULE "declipquant.dictionary"
#define POLL_MICROSECONDS 50000

typedef struct Dictionary {
    DqDictionary *library;
    DqOperator custom;
    PyObject *synthesize, *analyze; /* Of a custom one. Each takes bytes and returns bytes. */
    bool busy;
} Dictionary;

typedef struct Progress {
    GArray *costs;
    gint64 polled;
} Progress;

static size_t count_floats(const Py_buffer *array)
{
    return (size_t)array->len / sizeof(float);
}

/* After an exception the output is NaN, on which the library gives up. */
static void call(PyObject *function, const float *input, size_t inputs, float *output,
                 size_t outputs)
{
    const PyGILState_STATE state = PyGILState_Ensure();
    PyObject *result = NULL;
    if (!PyErr_Occurred())
        result = PyObject_CallFunction(function, "y#", input, (Py_ssize_t)(inputs * sizeof(float)));
    if (result && PyBytes_Size(result) == (Py_ssize_t)(outputs * sizeof(float)))
        memcpy(output, PyBytes_AsString(result), outputs * sizeof(float));
    else
        for (size_t i = 0; i < outputs; i++)
            output[i] = NAN;
    Py_XDECREF(result);
    PyGILState_Release(state);
}

static void synthesize(void *context, const float *coefficients, float *signal)
{
    const Dictionary *self = context;
    call(self->synthesize, coefficients, self->custom.coefficients, signal, self->custom.samples);
}

static void analyze(void *context, const float *signal, float *coefficients)
{
    const Dictionary *self = context;
    call(self->analyze, signal, self->custom.samples, coefficients, self->custom.coefficients);
}

static void free_dictionary(Dictionary *self)
{
    dq_dictionary_destroy(self->library);
    Py_XDECREF(self->synthesize);
    Py_XDECREF(self->analyze);
    g_free(self);
}

static void destroy(PyObject *capsule)
{
    free_dictionary(PyCapsule_GetPointer(capsule, CAPSULE));
}

/* Takes `self`, and returns its capsule and its sizes. */
static PyObject *wrap(Dictionary *self, const DqError *error)
{
    PyObject *capsule = self->library && !PyErr_Occurred() ? PyCapsule_New(self, CAPSULE, destroy)
                                                           : raise_error(error);
    if (!capsule) {
        free_dictionary(self);
        return NULL;
    }
    return Py_BuildValue("Nnnd", capsule, (Py_ssize_t)dq_dictionary_samples(self->library),
                         (Py_ssize_t)dq_dictionary_coefficients(self->library),
                         dq_dictionary_lipschitz(self->library));
}

static PyObject *create_stft(PyObject *Py_UNUSED(module), PyObject *arguments)
{
    unsigned samples, window;
    if (!PyArg_ParseTuple(arguments, "II", &samples, &window))
        return NULL;
    Dictionary *self = g_new0(Dictionary, 1);
    DqError error;
    dq_dictionary_create_stft(&self->library, samples, window, &error);
    return wrap(self, &error);
}

static PyObject *create_custom(PyObject *Py_UNUSED(module), PyObject *arguments)
{
    PyObject *synthesis, *analysis;
    unsigned samples, coefficients;
    double lipschitz;
    int paired;
    if (!PyArg_ParseTuple(arguments, "OOIIdp", &synthesis, &analysis, &samples, &coefficients,
                          &lipschitz, &paired))
        return NULL;
    Dictionary *self = g_new0(Dictionary, 1);
    self->synthesize = Py_NewRef(synthesis);
    self->analyze = Py_NewRef(analysis);
    self->custom =
        (DqOperator){samples, coefficients, synthesize, analyze, self, lipschitz, .paired = paired};
    DqError error;
    dq_dictionary_create_custom(&self->library, &self->custom, &error);
    return wrap(self, &error);
}

static PyObject *fill_intervals(PyObject *Py_UNUSED(module), PyObject *arguments)
{
    Py_buffer observed, low, high, edges;
    PyObject *step;
    float lower, upper;
    if (!PyArg_ParseTuple(arguments, "y*w*w*Oz*ff", &observed, &low, &high, &step, &edges, &lower,
                          &upper))
        return NULL;
    const DqIntervals intervals = {count_floats(&observed), low.buf, high.buf};
    DqError error;
    DqStatus status;
    if (edges.obj)
        status =
            dq_intervals_cells(&intervals, observed.buf, edges.buf, count_floats(&edges), &error);
    else if (step != Py_None)
        status = dq_intervals_uniform(&intervals, observed.buf, PyFloat_AsDouble(step), &error);
    else
        status = dq_intervals_exact(&intervals, observed.buf, &error);
    if (status == DQ_OK)
        status = dq_intervals_clip(&intervals, lower, upper, &error);
    PyBuffer_Release(&observed);
    PyBuffer_Release(&low);
    PyBuffer_Release(&high);
    PyBuffer_Release(&edges);
    return status == DQ_OK ? Py_NewRef(Py_None) : raise_error(&error);
}

static bool follow(void *context, const DqSparseReport *report,
                   const float *Py_UNUSED(coefficients))
{
    Progress *progress = context;
    g_array_append_val(progress->costs, report->cost);
    if (g_get_monotonic_time() < progress->polled + POLL_MICROSECONDS)
        return true;
    const PyGILState_STATE state = PyGILState_Ensure();
    const bool goes_on = !PyErr_Occurred() && PyErr_CheckSignals() == 0;
    PyGILState_Release(state);
    progress->polled = g_get_monotonic_time();
    return goes_on;
}

static PyObject *run_solver(Dictionary *self, const DqIntervals *intervals, DqSparseOptions options,
                            const Py_buffer *coefficients, float *signal)
{
    g_autoptr(GArray) costs = g_array_sized_new(FALSE, FALSE, sizeof(double), 1);
    Progress progress = {costs, g_get_monotonic_time()};
    options.start = coefficients->buf;
    options.progress = follow;
    options.context = &progress;
    DqSparseReport report;
    DqError error;
    PyThreadState *state = PyEval_SaveThread();
    const DqStatus status = dq_sparse_solve(self->library, intervals, &options, coefficients->buf,
                                            count_floats(coefficients), signal, &report, &error);
    PyEval_RestoreThread(state);
    self->busy = false;
    if (status != DQ_OK || PyErr_Occurred())
        return raise_error(&error);
    return Py_BuildValue("Nddy#", PyBool_FromLong(report.converged), report.cost, report.distance,
                         costs->data, (Py_ssize_t)(costs->len * sizeof(double)));
}

static PyObject *solve(PyObject *Py_UNUSED(module), PyObject *arguments)
{
    PyObject *capsule, *result = NULL;
    Py_buffer low, high, coefficients, signal;
    DqSparseOptions options;
    dq_sparse_options_default(&options);
    if (!PyArg_ParseTuple(arguments, "Oy*y*w*w*IdId", &capsule, &low, &high, &coefficients, &signal,
                          &options.algorithm, &options.lambda, &options.iterations,
                          &options.tolerance))
        return NULL;
    const DqIntervals intervals = {count_floats(&low), low.buf, high.buf};
    Dictionary *self = PyCapsule_GetPointer(capsule, CAPSULE);
    if (self && claim(&self->busy, "Dictionary"))
        result = run_solver(self, &intervals, options, &coefficients, signal.buf);
    PyBuffer_Release(&low);
    PyBuffer_Release(&high);
    PyBuffer_Release(&coefficients);
    PyBuffer_Release(&signal);
    return result;
}

PyMethodDef sparse_functions[] = {
    {"create_stft", create_stft, METH_VARARGS, NULL},
    {"create_custom", create_custom, METH_VARARGS, NULL},
    {"fill_intervals", fill_intervals, METH_VARARGS, NULL},
    {"solve", solve, METH_VARARGS, NULL},
    {0},
};
