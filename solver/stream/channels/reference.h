/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Repairs a channel from a reference: another that heard the same sound with less damage, such as
 * a safety track. It acts on the audio that is about to leave, once the lanes are done with it. */
#ifndef DQ_STREAM_CHANNELS_REFERENCE_H
#define DQ_STREAM_CHANNELS_REFERENCE_H

#include "stream/method.h"

typedef struct DqReferences DqReferences;

/* The hop of the transform that it needs. */
size_t dq_references_hop(unsigned rate);

/* Check the arena, then call dq_references_restart(). The arguments outlive it. */
DqReferences *dq_references_create(DqArena *arena, const DqMethodContext *shared,
                                   const DqTransform *transform);

void dq_references_restart(DqReferences *references);

/* Improves the lanes' estimates up to `release_end`, and notes in each track what it borrowed. */
void dq_references_run(DqReferences *references);

#endif
