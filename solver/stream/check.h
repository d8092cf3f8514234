/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Asks how much of a repair is credible. */
#ifndef DQ_STREAM_CHECK_H
#define DQ_STREAM_CHECK_H

#include "stream/lookahead.h"

/* Whether the check has a say over a sample with this damage. It has none over what the user has
 * stated, over the paper's methods, or where the solver had no choice or the input no value. */
bool dq_check_applies(const DqSettings *settings, uint8_t damage);

/* The share to keep of the repair of the frames from `first` up to `end`, whose targets hold the
 * restored audio, as those of the `past` frames before them do. */
float dq_check_share(const DqTrack *track, const DqTraits *traits, size_t past, size_t first,
                     size_t end);

#endif
