/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The levels of the two G.711 laws, as decoders put them out. */
#ifndef DQ_DAMAGE_G711_H
#define DQ_DAMAGE_G711_H

#include <declipquant/settings.h>

/* The originals that a quantizer turns into one level. */
typedef struct DqCell {
    float level;
    float width;
    bool outermost; /* All that lay further out was given this level too. */
} DqCell;

/* The cell that holds the finite `sample`. `law` is DQ_QUANTIZER_MU_LAW or DQ_QUANTIZER_A_LAW. */
DqCell dq_g711_cell(DqQuantizer law, float sample);

#endif
