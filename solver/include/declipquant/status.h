/* SPDX-License-Identifier: GPL-2.0-or-later */
/* How every call of libdeclipquant reports failure. */
#ifndef DECLIPQUANT_STATUS_H
#define DECLIPQUANT_STATUS_H

#if defined(__GNUC__)
#define DQ_API __attribute__((visibility("default")))
#else
#define DQ_API
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* Later releases may add values: treat any other than DQ_OK as a failure. */
typedef enum DqStatus {
    DQ_OK = 0,
    DQ_ERROR_ARGUMENT = 1,    /* A value is out of range, not finite, or does not fit another. */
    DQ_ERROR_TOO_LARGE = 2,   /* The settings need more than DQ_MEMORY_LIMIT bytes. */
    DQ_ERROR_NO_MEMORY = 3,   /* The system refused memory. */
    DQ_ERROR_INTERRUPTED = 4, /* Another thread called dq_restorer_interrupt(). */
} DqStatus;

/* Filled by a call that fails, and left alone otherwise. Every call accepts NULL in its place. */
typedef struct DqError {
    DqStatus status;
    char message[252]; /* One English sentence that names the cause, NUL-terminated. */
} DqError;

/* A few static words for `status`. Never NULL. */
DQ_API const char *dq_status_name(DqStatus status);

#ifdef __cplusplus
}
#endif

#endif
