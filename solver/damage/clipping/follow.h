/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Follows a blurred rail: the network marks all the audio that comes near it. */
#ifndef DQ_DAMAGE_CLIPPING_FOLLOW_H
#define DQ_DAMAGE_CLIPPING_FOLLOW_H

#include "damage/clipping/context.h"

/* The blurred finding that the window just scored shows behind `filter`, to take the place of
 * `current`; or `current`, if too little is marked. `likely` is what was found at this level
 * before, or NULL, and `peak` is that of the window as it was heard. */
DqFinding dq_follow_start(const DqClipContext *context, const DqFinding *current,
                          const DqFinding *likely, DqHighpass filter, float peak);

/* Labels the audio that is due. Returns the finding as that bears it out, or one with no overload
 * from where another recording begins. */
DqFinding dq_follow(const DqClipContext *context, DqFinding finding);

#endif
