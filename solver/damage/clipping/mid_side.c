/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "damage/clipping/mid_side.h"

#include "damage/scan.h"

#include <glib.h>

/* Rounding and dither of left and right, to 16 bits, spread a plateau over this much. */
static const float SPREAD = 3.0F / 32768;
/* A plateau counts only if the other part moves by this much. Else left and right are flat too. */
static const float LEAST_MOVE = 4 * SPREAD;
static const double CEILING_SECONDS = 0.5;

enum {
    LEAD = 32,         /* Frames before a crest, which show the resolution. */
    LONGEST_RUN = 256, /* A longer one is weighed as one this long. */
};

/* One polarity of one part, as weights of left and right. */
typedef struct Part {
    const float *left, *right;
    float left_weight, right_weight;
} Part;

static Part part_of(const DqChannelView *views, int part, int side)
{
    const float weight = dq_side_sign(side) / 2;
    return (Part){views[0].channel.samples, views[1].channel.samples, weight,
                  part == DQ_MID ? weight : -weight};
}

static float value_at(Part part, size_t i)
{
    return part.left_weight * part.left[i] + part.right_weight * part.right[i];
}

/* At least 0. Skips NaN. */
static float peak_of(Part part, size_t i, size_t end)
{
    DqQuad peaks = {0};
    for (; i + 4 <= end; i += 4)
        peaks = dq_quad_max(part.left_weight * dq_quad_load(part.left + i) +
                                part.right_weight * dq_quad_load(part.right + i),
                            peaks);
    float peak = dq_quad_peak(peaks);
    for (; i < end; i++)
        peak = fmaxf(peak, value_at(part, i));
    return peak;
}

static bool is_on(float level, float value)
{
    return level > 0 && fabsf(value - level) <= SPREAD;
}

static bool other_part_moves(Part part, size_t start, size_t end)
{
    part.right_weight = -part.right_weight;
    for (size_t i = start + 1; i < end; i++)
        if (fabsf(value_at(part, i) - value_at(part, start)) > LEAST_MOVE)
            return true;
    return false;
}

/* Adds the crest that ends just before `end` to the evidence, made exactly flat. */
static void weigh_crest(DqPartRail *state, Part part, uint64_t origin, size_t end)
{
    size_t start = end - 1;
    while (start > 0 && is_on(state->ceiling, value_at(part, start - 1)))
        start--;
    if (start < LEAD || (end - start > 1 && !other_part_moves(part, start, end)))
        return;
    float crest[LEAD + LONGEST_RUN + DQ_FLANK];
    const size_t flat_end = LEAD + MIN(end - start, LONGEST_RUN);
    for (size_t i = 0; i < flat_end + DQ_FLANK; i++)
        crest[i] = i < LEAD       ? value_at(part, start - LEAD + i)
                   : i < flat_end ? state->ceiling
                                  : value_at(part, end + i - flat_end);
    const DqChannelView view = {.channel.samples = crest, .origin = origin + start - LEAD};
    dq_plateaus_add(&state->plateaus, &view, DQ_UPPER, LEAD, flat_end, 2 * SPREAD);
}

static void follow_ceiling(DqPartRail *state, Part part, uint64_t origin, size_t first, size_t end)
{
    for (size_t i = first; i < end; i++) {
        const float value = value_at(part, i);
        if (value > state->ceiling + SPREAD) {
            state->ceiling = value;
            state->plateaus = (DqPlateaus){0};
        }
        if (!is_on(state->ceiling, value))
            continue;
        state->touched = origin + i;
        if (value_at(part, i + 1) < state->ceiling - SPREAD)
            weigh_crest(state, part, origin, i + 1);
    }
}

/* Takes `level` for a rail, back to the last held sample that passes it. */
static void presume(DqMidSide *pair, DqPartRail *state, Part part, const DqChannelView *view,
                    float level)
{
    if (state->rail > 0 && state->rail <= level + SPREAD)
        return;
    size_t start = view->count;
    while (start > 0 && !(value_at(part, start - 1) > level + SPREAD))
        start--;
    if (start > view->first_fresh)
        return;
    state->rail = level;
    state->since = view->origin + start;
    pair->met = true;
    pair->first_met = MIN(pair->first_met, start);
}

void dq_mid_side_examine(DqMidSide *pair, const DqChannelView *views, unsigned rate)
{
    const size_t first = dq_view_index(views, pair->examined);
    const size_t end = MAX(first + DQ_FLANK, views->count) - DQ_FLANK;
    pair->examined = views->origin + end;
    pair->met = false;
    pair->first_met = views->first_fresh;
    float proved = 0;
    for (int i = 0; i < DQ_PARTS * DQ_SIDES; i++) {
        DqPartRail *state = &pair->rails[i / DQ_SIDES][i % DQ_SIDES];
        const Part part = part_of(views, i / DQ_SIDES, i % DQ_SIDES);
        const float peak = peak_of(part, first, views->count);
        if (peak > state->rail + SPREAD)
            state->rail = 0;
        pair->met |= is_on(state->rail, peak);
        const bool is_old = (double)(pair->examined - state->touched) > CEILING_SECONDS * rate;
        if (is_old || peak > state->ceiling + SPREAD) {
            state->ceiling = peak;
            state->plateaus = (DqPlateaus){0};
            state->touched = pair->examined;
        }
        if (!is_on(state->ceiling, peak) || is_on(state->rail, peak))
            continue;
        follow_ceiling(state, part, views->origin, first, end);
        if (dq_plateaus_prove_rail(&state->plateaus)) {
            proved = state->ceiling;
            presume(pair, state, part, views, proved);
        }
    }
    /* What clips one polarity of one part mostly clips them all at the same magnitude. */
    for (int i = 0; proved > 0 && i < DQ_PARTS * DQ_SIDES; i++) {
        DqPartRail *state = &pair->rails[i / DQ_SIDES][i % DQ_SIDES];
        if (state->rail == 0)
            presume(pair, state, part_of(views, i / DQ_SIDES, i % DQ_SIDES), views, proved);
    }
}

DqFinding dq_mid_side_finding(const DqMidSide *pair, DqFinding current, uint64_t position)
{
    DqFinding finding = {.overload = DQ_OVERLOAD_FLAT,
                         .start = current.start,
                         .confirmed = position,
                         .mid_side = true};
    for (int side = 0; side < DQ_SIDES; side++) {
        const float mid = pair->rails[DQ_MID][side].rail;
        finding.rails[side] = mid > 0 ? mid : pair->rails[DQ_SIDE][side].rail;
        finding.clipped[side] = finding.rails[side] > 0;
        finding.peak = MAX(finding.peak, finding.rails[side]);
    }
    return finding;
}

void dq_mid_side_label(const DqMidSide *pair, DqChannelView *views, const DqLabelParams *params)
{
    for (size_t i = pair->first_met; i < views->count; i++) {
        float room[2][DQ_SIDES] = {{0}}; /* By how much left and right may rise and fall. */
        for (int part = 0; part < DQ_PARTS; part++)
            for (int side = 0; side < DQ_SIDES; side++) {
                const DqPartRail *state = &pair->rails[part][side];
                if (views->origin + i < state->since ||
                    !is_on(state->rail, value_at(part_of(views, part, side), i)))
                    continue;
                room[0][side] += state->rail * (params->boost - 1);
                room[1][part == DQ_MID ? side : !side] += state->rail * (params->boost - 1);
            }
        for (int c = 0; room[0][DQ_UPPER] + room[0][DQ_LOWER] > 0 && c < 2; c++) {
            const float sample = views[c].channel.samples[i];
            dq_label_interval(&views[c], i, DQ_DAMAGE_CLIPPED, sample - room[c][DQ_LOWER],
                              sample + room[c][DQ_UPPER]);
        }
    }
}

/* 1 if the sample may only rise, -1 if it may only fall, and else 0. */
static float direction_of(const DqConstraint *held, size_t i)
{
    if (held->damage[i] != DQ_DAMAGE_CLIPPED)
        return 0;
    return (float)((held->high[i] > held->samples[i]) - (held->low[i] < held->samples[i]));
}

void dq_mid_side_tie(const DqConstraint *held, size_t index, float *left, float *right)
{
    const float sign = direction_of(&held[0], index) * direction_of(&held[1], index);
    if (sign == 0)
        return;
    const float repair =
        (*left - held[0].samples[index] + sign * (*right - held[1].samples[index])) / 2;
    *left = held[0].samples[index] + repair;
    *right = held[1].samples[index] + sign * repair;
}
