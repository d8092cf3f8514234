/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "errors.h"

#include <glib.h>
#include <glib/gprintf.h>

const char *dq_status_name(DqStatus status)
{
    switch (status) {
    case DQ_OK:
        return "success";
    case DQ_ERROR_ARGUMENT:
        return "invalid argument";
    case DQ_ERROR_TOO_LARGE:
        return "over the memory limit";
    case DQ_ERROR_NO_MEMORY:
        return "out of memory";
    case DQ_ERROR_INTERRUPTED:
        return "interrupted";
    }
    return "unknown status";
}

DqStatus dq_fail(DqError *error, DqStatus status, const char *format, ...)
{
    if (error) {
        va_list arguments;
        va_start(arguments, format);
        g_vsnprintf(error->message, sizeof error->message, format, arguments);
        va_end(arguments);
        error->status = status;
    }
    return status;
}

bool dq_in_range(const char *name, double value, double minimum, double maximum, DqError *error)
{
    if (value >= minimum && value <= maximum)
        return true;
    dq_fail(error, DQ_ERROR_ARGUMENT, "%s is %g, but must be from %g to %g.", name, value, minimum,
            maximum);
    return false;
}
