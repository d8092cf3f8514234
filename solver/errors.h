/* SPDX-License-Identifier: GPL-2.0-or-later */
#ifndef DQ_ERRORS_H
#define DQ_ERRORS_H

#include <declipquant/status.h>

#include <stdbool.h>

/* Describes a failure in `error`, which may be NULL, and returns `status`. */
__attribute__((format(printf, 3, 4))) DqStatus dq_fail(DqError *error, DqStatus status,
                                                       const char *format, ...);

/* If `value` is outside the range, or NaN, describes that as DQ_ERROR_ARGUMENT and returns false.
 */
bool dq_in_range(const char *name, double value, double minimum, double maximum, DqError *error);

#endif
