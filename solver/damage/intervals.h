/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Writes the labels that follow from a known quantizer and known rails. */
#ifndef DQ_DAMAGE_INTERVALS_H
#define DQ_DAMAGE_INTERVALS_H

#include "damage/constraint.h"

#include <declipquant/settings.h>

typedef struct DqGrid {
    DqQuantizer quantizer; /* DQ_QUANTIZER_AUTO if there is none. */
    float step;            /* Of a uniform quantizer. */
    bool snap;             /* Cells lie where the quantizer has them, not around each sample. */
} DqGrid;

typedef struct DqLabelParams {
    DqGrid grid;
    bool saturates;    /* The quantizer's outermost cell counts as clipped. */
    bool stated;       /* The grid is given, and was not found. */
    bool spares_cells; /* Its other cells count as exact. */
    float boost;       /* Ratio by which a rail may be passed; may be infinite. */
} DqLabelParams;

/* Of the cell that holds `sample`; 0 if there is no quantizer. */
float dq_cell_width(const DqGrid *grid, float sample);

/* Labels frames `from` to `to` as missing, quantized or undamaged. */
void dq_label_cells(DqChannelView *view, const DqLabelParams *params, size_t from, size_t to);

/* The same after a change of grid: samples that are labelled as clipped stay so. */
void dq_relabel_cells(DqChannelView *view, const DqLabelParams *params, size_t from, size_t to);

/* Labels one sample as clipped at `rail`, with an original of `least` or more, as `side` sees
 * them. A quantizer's cell widens that. */
void dq_label_clipped(DqChannelView *view, const DqLabelParams *params, size_t index, int side,
                      float least, float rail);

/* Takes the quantized samples among frames `from` to `to` as exact. */
void dq_label_exact(DqChannelView *view, size_t from, size_t to);

#endif
