/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "binding.h"

PyObject *raise_error(const DqError *error)
{
    /* An exception from a callback is the cause of whatever the library then found wrong. */
    if (!PyErr_Occurred())
        PyErr_SetString(error->status == DQ_ERROR_NO_MEMORY ? PyExc_MemoryError : PyExc_ValueError,
                        error->message);
    return NULL;
}

bool claim(bool *busy, const char *what)
{
    if (*busy) {
        PyErr_Format(PyExc_RuntimeError, "This %s is in use: give each thread its own.", what);
        return false;
    }
    *busy = true;
    return true;
}

bool append_new(PyObject *list, PyObject *item)
{
    const bool appended = item && PyList_Append(list, item) == 0;
    Py_XDECREF(item);
    return appended;
}

PyMODINIT_FUNC PyInit__native(void)
{
    static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "declipquant._native"};
    PyObject *module = PyModule_Create(&definition);
    if (module && (PyModule_AddStringConstant(module, "VERSION", VERSION) < 0 ||
                   PyModule_AddFunctions(module, settings_functions) < 0 ||
                   PyModule_AddFunctions(module, stream_functions) < 0 ||
                   PyModule_AddFunctions(module, sparse_functions) < 0))
        Py_CLEAR(module);
    return module;
}
