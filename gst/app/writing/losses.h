/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What an input has beside its samples, and its output lacks. The output is read back to tell, so
 * that no list of what each format or each version of FFmpeg keeps can be out of date. */
#ifndef APP_WRITING_LOSSES_H
#define APP_WRITING_LOSSES_H

#include "writing/destination.h"
#include "writing/plan.h"

/* Adds a note to the reader's if anything is lost. The destination is whole, and not yet committed.
 */
void losses_note(const Plan *plan, const Reader *reader, const Destination *destination);

#endif
