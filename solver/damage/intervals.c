/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "damage/intervals.h"

#include "damage/g711.h"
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

static void set_label(DqHeld *held, size_t index, DqDamage damage, float low, float high)
{
    const DqHeldChannel *channel = &held->channel;
    if (index >= held->first_changed || channel->damage[index] != damage ||
        channel->low[index] != low || channel->high[index] != high) {
        channel->damage[index] = (uint8_t)damage;
        channel->low[index] = low;
        channel->high[index] = high;
        dq_held_touch(held, index);
    }
}

void dq_label_clipped(DqHeld *held, const DqRules *rules, size_t index, int side, float least,
                      float rail)
{
    const float sign = dq_side_sign(side);
    if (rules->grid.quantizer != DQ_QUANTIZER_AUTO) {
        const DqCell cell = cell_of(&rules->grid, held->channel.samples[index]);
        least = fminf(least, sign * cell.level - cell.width / 2);
    }
    const float most = isinf(rules->boost) ? INFINITY : rail + fabsf(rail) * (rules->boost - 1);
    if (side == DQ_UPPER)
        set_label(held, index, DQ_DAMAGE_CLIPPED, least, most);
    else
        set_label(held, index, DQ_DAMAGE_CLIPPED, -most, -least);
}

static void label_cell(DqHeld *held, const DqRules *rules, size_t index)
{
    const float sample = held->channel.samples[index];
    if (isnan(sample)) {
        set_label(held, index, DQ_DAMAGE_MISSING, -INFINITY, INFINITY);
        return;
    }
    if (rules->grid.quantizer == DQ_QUANTIZER_AUTO) {
        set_label(held, index, DQ_DAMAGE_NONE, sample, sample);
        return;
    }

    const DqCell cell = cell_of(&rules->grid, sample);
    const int side = cell.level > 0 ? DQ_UPPER : DQ_LOWER;
    const float half = cell.width / 2;
    if (!cell.outermost || !rules->saturates || cell.level == 0) {
        set_label(held, index, DQ_DAMAGE_QUANTIZED, cell.level - half, cell.level + half);
        return;
    }
    dq_label_clipped(held, rules, index, side, INFINITY, fabsf(cell.level) + half);
    if (index > 0 && held->channel.samples[index - 1] == sample)
        held->saturated[side] = fabsf(cell.level);
}

void dq_label_cells(DqHeld *held, const DqRules *rules, size_t from, size_t to)
{
    const DqHeldChannel *channel = &held->channel;
    dq_held_touch(held, from);
    if (rules->grid.quantizer != DQ_QUANTIZER_AUTO) {
        for (size_t i = from; i < to; i++)
            label_cell(held, rules, i);
        return;
    }

    memcpy(channel->low + from, channel->samples + from, (to - from) * sizeof(float));
    memcpy(channel->high + from, channel->samples + from, (to - from) * sizeof(float));
    memset(channel->damage + from, DQ_DAMAGE_NONE, to - from);
    for (size_t i = from; (i = dq_find_missing(channel->samples, i, to)) < to; i++)
        label_cell(held, rules, i);
}

void dq_relabel_cells(DqHeld *held, const DqRules *rules, size_t from, size_t to)
{
    for (size_t i = from; i < to; i++)
        if (held->channel.damage[i] != DQ_DAMAGE_CLIPPED)
            label_cell(held, rules, i);
}

void dq_label_silence(DqHeld *held, size_t from, size_t to)
{
    const float *samples = held->channel.samples;
    for (size_t i = from; i < to; i++)
        if (held->channel.damage[i] == DQ_DAMAGE_QUANTIZED)
            set_label(held, i, DQ_DAMAGE_NONE, samples[i], samples[i]);
}
