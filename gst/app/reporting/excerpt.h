/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the plot shows, picked from the audio before and after the repair. */
#ifndef APP_REPORTING_EXCERPT_H
#define APP_REPORTING_EXCERPT_H

#include "base/spool.h"

#define EXCERPT_BINS 137    /* Odd, so that silence falls in the middle of one. */
#define EXCERPT_COLUMNS 824 /* One for each pixel of the overview. */

typedef enum Stage {
    BEFORE,
    AFTER,
    STAGES,
} Stage;

/* The least and the greatest of some samples, and of 0. */
typedef struct Extent {
    double low, high;
} Extent;

typedef struct Excerpt {
    /* Each channel's whole length, in equal parts. */
    Extent (*outline)[STAGES][EXCERPT_COLUMNS];

    guint channel; /* The one that the repair changed most. */

    /* The stretch in which it did; or the loudest, if it changed nothing. */
    guint64 first;
    size_t count;
    double *stretch[STAGES];
    double *change; /* After less before. */

    double range; /* The bins cover -range to range. */
    guint64 histogram[STAGES][EXCERPT_BINS];
    /* Whether any sample went from a bin before the repair, the second index, to one after it. */
    guint8 pairs[EXCERPT_BINS][EXCERPT_BINS];

    /* For each part of the length, the samples that the repair lowered most and raised most, as
     * they were before it: they lie on the rails. 0 where it moved none that way. */
    double rails[EXCERPT_BINS][2];
} Excerpt;

/* `gain_db` came after the repair, and is undone. The excerpt starts zeroed. Clear it whether or
 * not this fails. */
gboolean excerpt_take(Excerpt *excerpt, Spool *const *stages, int rate, double gain_db,
                      GError **error);
void excerpt_clear(Excerpt *excerpt);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Excerpt, excerpt_clear)

#endif
