/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Searches for the high-pass filter whose inverse makes the crests flattest. */
#ifndef DQ_DAMAGE_CLIPPING_HIGHPASS_SEARCH_H
#define DQ_DAMAGE_CLIPPING_HIGHPASS_SEARCH_H

#include "damage/clipping/history.h"

/* Scratch memory for one search at a time. */
typedef struct DqHighpassSearch DqHighpassSearch;

DqHighpassSearch *dq_highpass_search_create(DqArena *arena, unsigned rate);

/* Looks at the loudest stretch from `from` on. Returns `known` unless another filter, or none at
 * all, does clearly better. */
DqHighpass dq_highpass_search(DqHighpassSearch *search, const DqHistory *history, uint64_t from,
                              DqHighpass known);

#endif
