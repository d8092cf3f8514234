/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "damage/clipping/rails.h"

#include "damage/scan.h"

#include <math.h>
#include <string.h>

/* A plateau counts only if nothing in the last one to two epochs stood higher. */
static const double EPOCH_SECONDS = 0.01;
/* Half a period at 10 Hz. Anything longer is a held value. */
static const double LONGEST_RUN_SECONDS = 0.05;
/* As a share of the level. Resampling leaves ripples of one or two percent on a plateau. */
static const float DEEPEST_DIP = 0.03F;
/* A noise gate leaves plateaus a few steps from zero, far down in the hiss. */
static const float QUIETEST = 1e-3F;
static const float FEWEST_STEPS = 16;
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

static float recent_peak(const DqRails *rails)
{
    return rails->epoch_peak > rails->past_peak ? rails->epoch_peak : rails->past_peak;
}

static float strength(const DqCeiling *ceiling)
{
    return ceiling->is_rail ? INFINITY : ceiling->plateaus.against_chance;
}

/* Makes room, if need be, by dropping the weakest ceiling; of equals, the highest. */
static DqCeiling *add_ceiling(DqRails *rails, float level)
{
    DqCeiling *ceilings = rails->ceilings;
    if (rails->ceiling_count == DQ_MAX_CEILINGS) {
        size_t weakest = 0;
        for (size_t i = 1; i < DQ_MAX_CEILINGS; i++)
            if (strength(&ceilings[i]) < strength(&ceilings[weakest]))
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

void dq_rails_note(DqRails *rails, float level)
{
    rails->found = rails->met = true;
    rails->latest = level;
}

static void label_on_rail(DqRails *rails, DqChannelView *view, const DqLabelParams *params,
                          size_t index)
{
    const float value = dq_side_sign(rails->side) * view->channel.samples[index];
    if (view->channel.damage[index] != DQ_DAMAGE_CLIPPED)
        dq_label_clipped(view, params, index, rails->side, value, value);
    dq_rails_note(rails, value);
}

/* Labels the samples on a new rail, back from `end` to the last that passed it. */
static void label_backwards(DqRails *rails, const DqCeiling *rail, DqChannelView *view,
                            const DqLabelParams *params, size_t end)
{
    const float sign = dq_side_sign(rails->side);
    const size_t start = dq_view_index(view, rails->earliest);
    for (; end > start; end--) {
        const float value = sign * view->channel.samples[end - 1];
        if (value > rail->level + rail->slack)
            break;
        if (value >= rail->level - rail->slack)
            label_on_rail(rails, view, params, end - 1);
    }
}

/* Where the crest begins that ends just before `end`; 0 if that is not held or too long ago. It
 * may dip for one sample, as a plateau does that was resampled and then clipped again. */
static size_t crest_start(const DqRails *rails, const float *samples, size_t end)
{
    const float top = samples[end - 1];
    size_t start = end - 1;
    while (start >= DQ_FLANK && end - start <= rails->longest_run) {
        if (samples[start - 1] == top)
            start--;
        else if (samples[start - 2] == top &&
                 fabsf(samples[start - 1] - top) < DEEPEST_DIP * fabsf(top))
            start -= 2;
        else
            return start;
    }
    return 0;
}

/* Most single samples are ordinary crests, and get no ceiling of their own. */
static void count_touch(DqRails *rails, float level)
{
    if (level > rails->touched) {
        rails->touched = level;
        rails->touches = 0;
    }
    rails->touches += level == rails->touched;
}

/* Weighs the crest that ends just before `end`, at a level that nothing nearby passes. */
static void weigh_crest(DqRails *rails, DqChannelView *view, const DqLabelParams *params,
                        size_t end)
{
    const float level = dq_side_sign(rails->side) * view->channel.samples[end - 1];
    const size_t start = crest_start(rails, view->channel.samples, end);
    DqCeiling *ceiling = lowest_ceiling(rails);
    const bool known = ceiling && ceiling->level == level;
    /* Runs of zeros are silence or dropouts. */
    if (start == 0 || level == 0)
        return;
    if (!known && end - start == 1) {
        count_touch(rails, level);
        return;
    }

    const unsigned touches = level == rails->touched ? rails->touches : 0;
    DqPlateaus plateaus = known ? ceiling->plateaus : dq_plateaus_after_touches(touches);
    dq_plateaus_add(&plateaus, view, rails->side, start, end, dq_cell_width(&params->grid, level));
    if (plateaus.resolution == 0 ||
        fabsf(level) < fminf(QUIETEST, FEWEST_STEPS * plateaus.resolution))
        return;
    if (!known)
        ceiling = add_ceiling(rails, level);
    ceiling->plateaus = plateaus;

    if (dq_plateaus_prove_rail(&plateaus)) {
        ceiling->is_rail = true;
        rails->news = true;
        label_backwards(rails, ceiling, view, params, end);
    }
}

/* Values below this can neither pass a ceiling nor be part of a plateau that counts. */
static float watch_level(DqRails *rails)
{
    const DqCeiling *lowest = lowest_ceiling(rails);
    const float peak = recent_peak(rails);
    return lowest && lowest->level - lowest->slack < peak ? lowest->level - lowest->slack : peak;
}

static void examine_sample(DqRails *rails, DqChannelView *view, const DqLabelParams *params,
                           size_t index)
{
    const float *samples = view->channel.samples;
    const float sign = dq_side_sign(rails->side);
    const float value = sign * samples[index];

    DqCeiling *ceiling = lowest_ceiling(rails);
    while (ceiling && value > ceiling->level + ceiling->slack) {
        rails->ceiling_count--;
        ceiling = lowest_ceiling(rails);
    }

    if (ceiling && ceiling->is_rail && value >= ceiling->level - ceiling->slack) {
        label_on_rail(rails, view, params, index);
        if (samples[index + 1] == samples[index]) {
            ceiling->level = value;
            ceiling->slack = 0;
        }
    } else if (value >= recent_peak(rails) && value > sign * samples[index + 1] &&
               (samples[index + 2] != samples[index] ||
                fabsf(samples[index + 1] - samples[index]) >= DEEPEST_DIP * fabsf(value))) {
        weigh_crest(rails, view, params, index + 1);
    }
}

/* The newest frames wait for the flank that follows them, but a known rail applies at once. */
static void label_newest(DqRails *rails, DqChannelView *view, const DqLabelParams *params,
                         size_t from)
{
    const float sign = dq_side_sign(rails->side);
    for (size_t c = 0; c < rails->ceiling_count; c++) {
        DqCeiling *rail = &rails->ceilings[c];
        for (size_t i = from; rail->is_rail && i < view->count; i++)
            if (fabsf(sign * view->channel.samples[i] - rail->level) <= rail->slack)
                label_on_rail(rails, view, params, i);
    }
}

void dq_rails_examine(DqRails *rails, DqChannelView *view, const DqLabelParams *params)
{
    const float *samples = view->channel.samples;
    const float sign = dq_side_sign(rails->side);
    const size_t end = view->count > DQ_FLANK ? view->count - DQ_FLANK : 0;
    size_t index = dq_view_index(view, rails->examined);
    rails->news = false;

    while (index < end) {
        if (rails->epoch_left == 0) {
            rails->epoch_left = rails->epoch_length;
            rails->past_peak = rails->epoch_peak;
            rails->epoch_peak = -INFINITY;
        }
        const size_t stop = end - index < rails->epoch_left ? end : index + rails->epoch_left;
        rails->epoch_left -= stop - index;
        rails->epoch_peak = dq_find_peak(samples, index, stop, sign, rails->epoch_peak);
        while ((index = dq_find_reaching(samples, index, stop, sign, watch_level(rails))) < stop)
            examine_sample(rails, view, params, index++);
    }
    rails->examined = view->origin + index;
    label_newest(rails, view, params, index);
}

void dq_rails_presume(DqRails *rails, DqChannelView *view, const DqLabelParams *params, float level)
{
    const float slack = MIRROR_SLACK * fabsf(level);
    if (recent_peak(rails) > level + slack)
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
    label_backwards(rails, rail, view, params, view->count);
}
