/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the plot shows, picked from the audio before and after the repair. */
#ifndef APP_SURVEY_H
#define APP_SURVEY_H

#include "job.h"

#define SURVEY_BINS 137 /* Odd, so that silence falls in the middle of one. */

typedef enum Stage {
    BEFORE,
    AFTER,
    STAGES,
} Stage;

typedef struct Survey {
    guint channel; /* The one that the repair changed most. */

    /* The stretch in which it did; or the loudest, if it changed nothing. */
    guint64 first;
    size_t count;
    double *stretch[STAGES];
    double *change; /* After less before. */

    double range; /* The histogram covers -range to range. */
    guint64 histogram[STAGES][SURVEY_BINS];
} Survey;

/* The survey starts zeroed. Clear it whether or not this fails. */
gboolean survey_take(Survey *survey, const Job *job, const Spool *before, const Spool *after,
                     GError **error);
void survey_clear(Survey *survey);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Survey, survey_clear)

#endif
