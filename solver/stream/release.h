/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Makes held audio final: averages the lanes, checks the repair, and filters it as the audio was.
 */
#ifndef DQ_STREAM_RELEASE_H
#define DQ_STREAM_RELEASE_H

#include "stream/lookahead.h"

/* Releases the audio before `end`, which is at most a tick. Its values are then in `restored`. */
void dq_release(DqLookahead *buffer, const DqSettings *settings, int64_t end);

#endif
