/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Pairs the channels that have most in common, since each of a pair tells what the other lost. */
#ifndef DQ_STREAM_CHANNELS_PAIRING_H
#define DQ_STREAM_CHANNELS_PAIRING_H

#include "stream/lookahead.h"

typedef struct DqPairing {
    const DqLookahead *buffer;
    unsigned order[DQ_MAX_CHANNELS]; /* Two by two. An odd one at the end is alone. */
    float *shared;                   /* For each two channels: their squared correlation, lately. */
    float *slopes;
    int64_t next; /* It looks again when this much is labelled. */
} DqPairing;

/* Check the arena, then call dq_pairing_restart(). */
void dq_pairing_init(DqPairing *pairing, DqArena *arena, const DqLookahead *buffer);

/* Neighbours in the usual channel orders are the left and right of one pair, so it starts there. */
void dq_pairing_restart(DqPairing *pairing);

/* Compares the damaged channels with the others on the newest audio, and may change `order`. */
void dq_pairing_update(DqPairing *pairing);

#endif
