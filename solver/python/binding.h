/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the files of the extension module declipquant._native share. Its only caller is the package,
 * which gives it aligned C-contiguous arrays; _native.pyi lists its functions. */
#ifndef DQ_PYTHON_BINDING_H
#define DQ_PYTHON_BINDING_H

#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include <declipquant/events.h>

extern PyMethodDef settings_functions[], stream_functions[], sparse_functions[];

/* Raises the exception that suits `error`, and returns NULL. */
PyObject *raise_error(const DqError *error);

/* The library's objects serve one thread at a time. Sets `*busy`, or raises if it was set. */
bool claim(bool *busy, const char *what);

/* Appends `item` and drops the reference to it. False if it is NULL or there is no memory. */
bool append_new(PyObject *list, PyObject *item);

/* Calls `work` without the GIL. If a signal's handler raises meanwhile, calls `stop`, waits for
 * `work` to return, and is false. */
bool run_interruptibly(void (*work)(void *), void (*stop)(void *), void *context);

/* Sets each setting that the dict `values` names. False if that raised. */
bool apply_settings(DqSettings *settings, PyObject *values);

/* These return dicts with the fields of the classes in _results.py. NaN stands for None. */
PyObject *describe_event(const DqEvent *event, double rate);
PyObject *describe_analysis(const DqRestorer *restorer, unsigned channels);

#endif
