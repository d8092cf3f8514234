/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a batch has come to: its counts, and the inputs that were damaged most. */
#ifndef APP_REPORTING_TALLY_H
#define APP_REPORTING_TALLY_H

#include "reporting/outcome.h"

#include <stdio.h>

/* Starts zeroed. */
typedef struct Tally {
    int status;             /* The exit code of the first failure. */
    double fitting_gain_db; /* The gain under which every output stays within full scale. */

    /* Private. */
    guint counts[SKIPS], failed; /* Of files. */
    guint examined;              /* Sound tracks. */
    GArray *damaged;
} Tally;

/* The name of its input outlives the tally. */
void tally_add(Tally *tally, const Outcome *outcome);

/* A short table, worst first; nothing unless several were examined, and one is damaged. */
void tally_print_worst(FILE *out, Tally *tally);

/* One line. */
void tally_print_totals(FILE *out, const Tally *tally, gboolean only_analyzed);

void tally_clear(Tally *tally);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Tally, tally_clear)

#endif
