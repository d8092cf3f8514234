/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "damage/rails.h"

#include <math.h>
#include <string.h>

/* A plateau counts only if nothing in the last one to two epochs stood higher. */
static const double EPOCH_SECONDS = 0.01;
/* Half a period at 10 Hz. Anything longer is a held value. */
static const double LONGEST_RUN_SECONDS = 0.05;
/* Chance gives one such level in e^16, or nine million, plateaus. */
static const float PROOF = 16;
/* Rails of 16-bit audio differ by one step: 32767 and -32768. */
static const float MIRROR_SLACK = 1.01F / 32767;

void dq_rails_init(DqRails *rails, int side, unsigned rate, uint64_t position)
{
    *rails = (DqRails){
        .side = side,
        .epoch_length = (size_t)(EPOCH_SECONDS * rate),
        .longest_run = (size_t)(LONGEST_RUN_SECONDS * rate),
        .epoch_peak = -INFINITY,
        .past_peak = -INFINITY,
        .examined = position,
        .earliest = position,
    };
}

static DqCeiling *lowest_ceiling(DqRails *rails)
{
    return rails->ceiling_count ? &rails->ceilings[rails->ceiling_count - 1] : NULL;
}

/* Makes room, if need be, by dropping the weakest ceiling; of equals, the highest. */
static DqCeiling *add_ceiling(DqRails *rails, float level)
{
    DqCeiling *ceilings = rails->ceilings;
    if (rails->ceiling_count == DQ_MAX_CEILINGS) {
        size_t weakest = 0;
        for (size_t i = 1; i < DQ_MAX_CEILINGS; i++)
            if (ceilings[i].plateaus.evidence < ceilings[weakest].plateaus.evidence)
                weakest = i;
        rails->ceiling_count--;
        memmove(ceilings + weakest, ceilings + weakest + 1,
                (rails->ceiling_count - weakest) * sizeof *ceilings);
    }
    size_t place = rails->ceiling_count++;
    for (; place > 0 && ceilings[place - 1].level < level; place--)
        ceilings[place] = ceilings[place - 1];
    ceilings[place] = (DqCeiling){.level = level};
    return &ceilings[place];
}

static void label_on_rail(DqRails *rails, DqCeiling *rail, DqHeld *held, const DqRules *rules,
                          size_t index)
{
    const float value = dq_side_sign(rails->side) * held->channel.samples[index];
    dq_label_clipped(held, rules, index, rails->side, value, value);
    rail->reached = true;
    rails->found = true;
    rails->latest = value;
}

/* Labels the samples on a new rail, back from `end` to the last that passed it. Returns where
 * it stopped. */
static size_t label_backwards(DqRails *rails, DqCeiling *rail, DqHeld *held, const DqRules *rules,
                              size_t end)
{
    const float sign = dq_side_sign(rails->side);
    const size_t start = dq_held_index(held, rails->earliest);
    for (; end > start; end--) {
        const float value = sign * held->channel.samples[end - 1];
        if (value > rail->level + rail->slack)
            break;
        if (value >= rail->level - rail->slack)
            label_on_rail(rails, rail, held, rules, end - 1);
    }
    return end;
}

/* Weighs the run that ends just before `end`, at a level that nothing nearby passes. */
static void weigh_run(DqRails *rails, DqHeld *held, const DqRules *rules, size_t end)
{
    const float *samples = held->channel.samples;
    const float level = dq_side_sign(rails->side) * samples[end - 1];
    size_t start = end - 1;
    while (start >= DQ_FLANK && samples[start - 1] == samples[start] &&
           end - start <= rails->longest_run)
        start--;
    /* Runs of zeros are silence or dropouts. */
    if (start < DQ_FLANK || end - start > rails->longest_run || level == 0)
        return;

    DqCeiling *ceiling = lowest_ceiling(rails);
    const bool known = ceiling && ceiling->level == level;
    DqPlateaus plateaus = known ? ceiling->plateaus : (DqPlateaus){0};
    dq_plateaus_add(&plateaus, held, rails->side, start, end);
    if (!known && plateaus.resolution == 0)
        return;
    if (!known)
        ceiling = add_ceiling(rails, level);
    ceiling->plateaus = plateaus;

    if (plateaus.evidence >= PROOF) {
        ceiling->is_rail = true;
        rails->news = true;
        label_backwards(rails, ceiling, held, rules, end);
    }
}

/* Values below this can neither pass a ceiling nor be part of a plateau that counts. */
static float watch_level(DqRails *rails)
{
    const DqCeiling *lowest = lowest_ceiling(rails);
    const float peak = rails->epoch_peak;
    return lowest && lowest->level - lowest->slack < peak ? lowest->level - lowest->slack : peak;
}

static void examine_sample(DqRails *rails, DqHeld *held, const DqRules *rules, size_t index)
{
    const float *samples = held->channel.samples;
    const float sign = dq_side_sign(rails->side);
    const float value = sign * samples[index];
    if (value > rails->epoch_peak)
        rails->epoch_peak = value;

    DqCeiling *ceiling = lowest_ceiling(rails);
    while (ceiling && value > ceiling->level + ceiling->slack) {
        rails->ceiling_count--;
        ceiling = lowest_ceiling(rails);
    }

    if (ceiling && ceiling->is_rail && value >= ceiling->level - ceiling->slack)
        label_on_rail(rails, ceiling, held, rules, index);
    else if (index > 0 && samples[index - 1] == samples[index] && value >= rails->past_peak &&
             value > sign * samples[index + 1])
        weigh_run(rails, held, rules, index + 1);
}

/* The newest frames wait for the flank that follows them, but a known rail applies at once. */
static void label_newest(DqRails *rails, DqHeld *held, const DqRules *rules, size_t from)
{
    const float sign = dq_side_sign(rails->side);
    for (size_t c = 0; c < rails->ceiling_count; c++) {
        DqCeiling *rail = &rails->ceilings[c];
        for (size_t i = from; rail->is_rail && i < held->count; i++)
            if (fabsf(sign * held->channel.samples[i] - rail->level) <= rail->slack)
                label_on_rail(rails, rail, held, rules, i);
    }
}

void dq_rails_examine(DqRails *rails, DqHeld *held, const DqRules *rules)
{
    const float *samples = held->channel.samples;
    const float sign = dq_side_sign(rails->side);
    const size_t end = held->count > DQ_FLANK ? held->count - DQ_FLANK : 0;
    size_t index = dq_held_index(held, rails->examined);
    rails->news = false;

    while (index < end) {
        if (rails->epoch_left == 0) {
            rails->epoch_left = rails->epoch_length;
            rails->past_peak = rails->epoch_peak;
            rails->epoch_peak = -INFINITY;
        }
        const size_t stop = end - index < rails->epoch_left ? end : index + rails->epoch_left;
        rails->epoch_left -= stop - index;
        for (float watch = watch_level(rails); index < stop; index++) {
            if (sign * samples[index] >= watch) {
                examine_sample(rails, held, rules, index);
                watch = watch_level(rails);
            }
        }
    }
    rails->examined = held->origin + index;
    label_newest(rails, held, rules, index);
}

void dq_rails_presume(DqRails *rails, DqHeld *held, const DqRules *rules, float level)
{
    const float slack = MIRROR_SLACK * fabsf(level);
    if (fmaxf(rails->epoch_peak, rails->past_peak) > level + slack)
        return;

    DqCeiling *rail = NULL;
    for (size_t i = 0; i < rails->ceiling_count; i++)
        if (fabsf(rails->ceilings[i].level - level) <= slack)
            rail = &rails->ceilings[i];
    if (rail && rail->is_rail)
        return;
    if (!rail) {
        rail = add_ceiling(rails, level);
        rail->slack = slack;
    }
    rail->is_rail = true;
    rail->plateaus.evidence = PROOF;
    label_backwards(rails, rail, held, rules, held->count);
}
