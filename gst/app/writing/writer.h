/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Puts samples, as they are, in one kind of file. */
#ifndef APP_WRITING_WRITER_H
#define APP_WRITING_WRITER_H

#include "writing/destination.h"
#include "writing/plan.h"

/* A stretch that passes full scale once it is decoded. */
typedef struct Overshoot {
    gint64 first, end; /* In frames. */
    double peak;
} Overshoot;

/* All of it outlives the writer. */
typedef struct WriterSetup {
    const Plan *plan;
    const Reader *reader; /* For its metadata, and the rest of a film. */
    const Destination *destination;
    guint64 frames;     /* That will come; 0 if that is not known. */
    GArray *overshoots; /* To which it adds, if the plan guards the encoder. */
    GPtrArray *notes;   /* To which the writer adds what it has to leave out. */
} WriterSetup;

typedef struct Writer Writer;
struct Writer {
    /* For an integer format, the samples are multiples of its step, and within its range. */
    gboolean (*write)(Writer *writer, const double *frames, size_t count, GError **error);
    gboolean (*finish)(Writer *writer, GError **error);
    void (*free)(Writer *writer);
};

static inline void writer_free(Writer *writer)
{
    writer->free(writer);
}
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Writer, writer_free)

Writer *wave_writer_open(const WriterSetup *setup, GError **error);
Writer *flac_writer_open(const WriterSetup *setup, GError **error);
Writer *container_writer_open(const WriterSetup *setup, GError **error);

#endif
