/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Finds flat rails on one side of one channel, and labels the samples that lie on them. */
#ifndef DQ_DAMAGE_RAILS_H
#define DQ_DAMAGE_RAILS_H

#include "damage/clipping/plateau.h"
#include "damage/intervals.h"

#define DQ_MAX_CEILINGS 6

/* A level that the audio has not passed since it was first seen. */
typedef struct DqCeiling {
    float level;
    float slack; /* The rail may be this far from `level`, until a run lies on it. */
    bool is_rail;
    DqPlateaus plateaus;
} DqCeiling;

typedef struct DqRails {
    int side;
    size_t epoch_length;
    size_t longest_run;

    DqCeiling ceilings[DQ_MAX_CEILINGS]; /* Highest first. */
    size_t ceiling_count;

    float epoch_peak; /* Of the current epoch, and of the one before. */
    float past_peak;
    size_t epoch_left;

    float touched; /* The highest level that a single sample has reached, and how often. */
    unsigned touches;

    uint64_t examined; /* Position up to which runs have been weighed. */
    uint64_t earliest; /* Position before which no label is changed. */

    bool found; /* `latest` is the rail on which a sample most recently lay. */
    float latest;
    bool met;  /* A sample has been labelled since the caller cleared this. */
    bool news; /* `latest` was proved during this call. */
} DqRails;

/* Examines the stream from `position` on. */
void dq_rails_init(DqRails *rails, int side, unsigned rate, uint64_t position);

void dq_rails_examine(DqRails *rails, DqChannelView *view, const DqLabelParams *params);

/* Records that a sample has been labelled on a rail at `level`. */
void dq_rails_note(DqRails *rails, float level);

/* Takes `level`, a rail of the other side or of another channel, as one here too, for as long as
 * no sample passes it. */
void dq_rails_presume(DqRails *rails, DqChannelView *view, const DqLabelParams *params,
                      float level);

#endif
