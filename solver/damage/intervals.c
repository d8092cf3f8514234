/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "damage/intervals.h"

#include "damage/quantization/g711.h"
#include "damage/scan.h"

#include <math.h>
#include <string.h>

static DqCell cell_of(const DqGrid *grid, float sample)
{
    if (grid->quantizer == DQ_QUANTIZER_MU_LAW || grid->quantizer == DQ_QUANTIZER_A_LAW)
        return dq_g711_cell(grid->quantizer, sample);

    const float step = grid->step;
    float level = sample;
    if (grid->snap && grid->quantizer == DQ_QUANTIZER_MID_RISER)
        level = (floorf(sample / step) + 0.5F) * step;
    else if (grid->snap)
        level = rintf(sample / step) * step;

    /* Two's complement ends one step short of +1. Levels past full scale belong to a quantizer
     * whose range is unknown. */
    const bool last = level > 0 ? level + step >= 1 : level - step < -1;
    return (DqCell){.level = level, .width = step, .outermost = last && fabsf(level) <= 1};
}

float dq_cell_width(const DqGrid *grid, float sample)
{
    return grid->quantizer == DQ_QUANTIZER_AUTO ? 0 : cell_of(grid, sample).width;
}

void dq_label_clipped(DqChannelView *view, const DqLabelParams *params, size_t index, int side,
                      float least, float rail)
{
    const float sign = dq_side_sign(side);
    if (params->grid.quantizer != DQ_QUANTIZER_AUTO) {
        const DqCell cell = cell_of(&params->grid, view->channel.samples[index]);
        least = fminf(least, sign * cell.level - cell.width / 2);
    }
    const float most = isinf(params->boost) ? INFINITY : rail + fabsf(rail) * (params->boost - 1);
    if (side == DQ_UPPER)
        dq_label_interval(view, index, DQ_DAMAGE_CLIPPED, least, most);
    else
        dq_label_interval(view, index, DQ_DAMAGE_CLIPPED, -most, -least);
}

static void label_cell(DqChannelView *view, const DqLabelParams *params, size_t index)
{
    const float sample = view->channel.samples[index];
    if (isnan(sample)) {
        dq_label_interval(view, index, DQ_DAMAGE_MISSING, -INFINITY, INFINITY);
        return;
    }
    if (params->grid.quantizer == DQ_QUANTIZER_AUTO) {
        dq_label_interval(view, index, DQ_DAMAGE_NONE, sample, sample);
        return;
    }

    const DqCell cell = cell_of(&params->grid, sample);
    const int side = cell.level > 0 ? DQ_UPPER : DQ_LOWER;
    const float half = cell.width / 2;
    /* Normalized audio reaches the wide last cell of G.711 unclipped, so there a rail must be
     * found. */
    const bool companded = params->grid.step == 0 && !params->stated;
    if (!cell.outermost || !params->saturates || companded || cell.level == 0) {
        if (params->spares_cells)
            dq_label_interval(view, index, DQ_DAMAGE_NONE, sample, sample);
        else
            dq_label_interval(view, index, DQ_DAMAGE_QUANTIZED, cell.level - half,
                              cell.level + half);
        return;
    }
    dq_label_clipped(view, params, index, side, INFINITY, fabsf(cell.level) + half);
    if (index > 0 && view->channel.samples[index - 1] == sample)
        view->saturated[side] = fabsf(cell.level);
}

void dq_label_cells(DqChannelView *view, const DqLabelParams *params, size_t from, size_t to)
{
    const DqConstraint *channel = &view->channel;
    dq_view_touch(view, from);
    if (params->grid.quantizer != DQ_QUANTIZER_AUTO) {
        for (size_t i = from; i < to; i++)
            label_cell(view, params, i);
        return;
    }

    memcpy(channel->low + from, channel->samples + from, (to - from) * sizeof(float));
    memcpy(channel->high + from, channel->samples + from, (to - from) * sizeof(float));
    memset(channel->damage + from, DQ_DAMAGE_NONE, to - from);
    for (size_t i = from; (i = dq_find_missing(channel->samples, i, to)) < to; i++)
        label_cell(view, params, i);
}

void dq_relabel_cells(DqChannelView *view, const DqLabelParams *params, size_t from, size_t to)
{
    for (size_t i = from; i < to; i++)
        if (view->channel.damage[i] != DQ_DAMAGE_CLIPPED)
            label_cell(view, params, i);
}

void dq_label_exact(DqChannelView *view, size_t from, size_t to)
{
    const float *samples = view->channel.samples;
    for (size_t i = from; i < to; i++)
        if (view->channel.damage[i] == DQ_DAMAGE_QUANTIZED)
            dq_label_interval(view, i, DQ_DAMAGE_NONE, samples[i], samples[i]);
}
