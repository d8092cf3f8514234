/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Shows Python the library's table of settings, and takes values by its names. */
#include "binding.h"

#include <declipquant/setting_info.h>

static PyObject *list_choices(const DqSettingInfo *info)
{
    PyObject *names = PyList_New(0);
    for (int i = 0; names && info->choices && i <= info->maximum; i++)
        if (!append_new(names, PyUnicode_FromString(info->choices[i].name)))
            Py_CLEAR(names);
    return names;
}

static PyObject *describe_setting(const DqSettingInfo *info)
{
    PyTypeObject *const types[] = {
        [DQ_SETTING_DOUBLE] = &PyFloat_Type, [DQ_SETTING_UNSIGNED] = &PyLong_Type,
        [DQ_SETTING_BOOL] = &PyBool_Type,    [DQ_SETTING_ENUM] = &PyUnicode_Type,
        [DQ_SETTING_MASK] = &PyLong_Type,
    };
    PyObject *maximum = info->type == DQ_SETTING_MASK ? PyLong_FromUnsignedLongLong(UINT64_MAX)
                                                      : PyFloat_FromDouble(info->maximum);
    return Py_BuildValue("ssOdNN", info->name, info->help, types[info->type], info->minimum,
                         maximum, list_choices(info));
}

static PyObject *list_settings(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(arguments))
{
    PyObject *table = PyList_New(0);
    for (size_t i = 0; table && dq_setting_info_at(i); i++)
        if (!append_new(table, describe_setting(dq_setting_info_at(i))))
            Py_CLEAR(table);
    return table;
}

bool apply_settings(DqSettings *settings, PyObject *values)
{
    const DqSettingInfo *info;
    for (size_t i = 0; !PyErr_Occurred() && (info = dq_setting_info_at(i)); i++) {
        PyObject *value = PyDict_GetItemString(values, info->name);
        DqError error;
        if (value && info->type == DQ_SETTING_MASK)
            dq_settings_set_mask(settings, info, PyLong_AsUnsignedLongLong(value));
        else if (value && dq_settings_set(settings, info, PyFloat_AsDouble(value), &error) != DQ_OK)
            raise_error(&error);
    }
    return !PyErr_Occurred();
}

PyMethodDef settings_functions[] = {{"list_settings", list_settings, METH_NOARGS, NULL}, {0}};
