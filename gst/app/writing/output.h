/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The repaired audio on its way into a file: its rate, its level and its word length. */
#ifndef APP_WRITING_OUTPUT_H
#define APP_WRITING_OUTPUT_H

#include "base/progress.h"
#include "writing/limiting.h"

/* A loss of level that a listener notices at once. */
#define SURPRISING_LOSS_DB 3

typedef struct Written {
    Plan plan;
    gboolean copied;     /* The input needed nothing, and was copied byte for byte. */
    double fitting_gain; /* Linear, at most 1. */
    Limited limited;
    double peak; /* Of the samples that went into the file or its encoder. */
} Written;

/* What the repair asks of the level of the output. */
typedef struct LevelGoal {
    gboolean changed; /* The audio differs from the reader's. */
    double power;     /* The mean square that limiting should stay near; 0 for any. */
} LevelGoal;

typedef struct Output Output;

/* Fails for whatever can be known to fail before there is any audio. The reader's metadata loses
 * what the new file makes untrue. `name` may be "-". All arguments outlive the output. */
Output *output_open(const Plan *plan, Reader *reader, const char *name, gboolean overwrite,
                    GError **error);
void output_free(Output *output);

gboolean output_write(Output *output, const double *frames, size_t count, GError **error);

/* Completes the file. It is dropped unless one of the two calls below follows. */
gboolean output_finish(Output *output, LevelGoal goal, Progress *progress, Written *written,
                       GError **error);

/* Gives the file its name. */
gboolean output_commit(Output *output, GError **error);

/* Returns a descriptor of the file, which keeps no name. */
int output_keep_as_draft(const Output *output);

#endif
