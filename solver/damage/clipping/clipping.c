/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "damage/clipping/clipping.h"

#include "damage/clipping/rails.h"
#include "damage/clipping/review.h"
#include "damage/clipping/ripple.h"
#include "damage/clipping/stated.h"
#include "damage/scan.h"

#include <glib.h>

/* Integers end here, or one step short of it. */
static const float FULL_SCALE = 32767.0F / 32768;

/* The ratio of levels within which a rail is not reported to move. Undoing a filter leaves it
 * wandering. */
static const float WANDER = 1.1F;
static const float FILTERED_WANDER = 1.8F;

/* Rounding makes a slowly moving rail a staircase of flat ones, with steps in this range. */
static const float LEAST_STEP = 1e-4F;
static const float MOST_STEP = 0.2F;

typedef struct Side {
    DqRails rails;
    DqRipple ripple;
    float flat;          /* The latest flat rail, or a quantizer's outermost level; else 0. */
    uint64_t flat_until; /* Position up to which the recent audio has samples on it. */
    uint64_t stepped[2]; /* Positions at which it last changed by a little, newest first. */
} Side;

typedef struct Channel {
    Side sides[DQ_SIDES];
    DqBlur blurs[DQ_SIDES];
    DqRecent recent;
    DqReviewHistory history;
    DqHighpass filter;
    float suspected;
} Channel;

struct DqClipping {
    DqSettings settings;
    DqReviewer reviewer;
    float *straight;
    Channel *channels;
};

/* One channel during a call. */
typedef struct Labelling {
    DqClipping *clipping;
    Channel *channel;
    DqChannelView *view;
    const DqRules *rules;
} Labelling;

static bool is_sought(const DqSettings *settings, int side)
{
    return settings->declip && dq_stated_rail(settings, side) == 0;
}

DqClipping *dq_clipping_create(DqArena *arena, const DqSettings *settings)
{
    DqClipping *clipping = DQ_TAKE(arena, DqClipping, 1);
    if (!clipping)
        return NULL;
    clipping->settings = *settings;
    dq_reviewer_init(&clipping->reviewer, arena, settings->rate);
    clipping->straight = DQ_TAKE(arena, float, DQ_RECENT_BLOCKS *dq_block_frames(settings->rate));
    clipping->channels = DQ_TAKE(arena, Channel, settings->channels);
    for (unsigned c = 0; clipping->channels && c < settings->channels; c++)
        dq_recent_init(&clipping->channels[c].recent, arena, settings->rate);
    return clipping;
}

void dq_clipping_clear(DqClipping *clipping)
{
    if (clipping)
        dq_reviewer_clear(&clipping->reviewer);
}

static void start_side(Channel *channel, int side, unsigned rate, uint64_t position)
{
    channel->sides[side] = (Side){0};
    dq_rails_init(&channel->sides[side].rails, side, rate, position);
    dq_ripple_init(&channel->sides[side].ripple, side, position);
    dq_blur_init(&channel->blurs[side], side, rate, position);
    dq_recent_restart(&channel->recent, position);
    channel->history = (DqReviewHistory){.reviewed = position};
    channel->filter = (DqHighpass){0};
    channel->suspected = 0;
}

void dq_clipping_reset(DqClipping *clipping)
{
    for (unsigned c = 0; c < clipping->settings.channels; c++)
        for (int side = 0; side < DQ_SIDES; side++)
            start_side(&clipping->channels[c], side, clipping->settings.rate, 0);
}

void dq_clipping_update(DqClipping *clipping, const DqSettings *settings, uint64_t position)
{
    for (unsigned c = 0; c < settings->channels; c++)
        for (int side = 0; side < DQ_SIDES; side++)
            if (is_sought(settings, side) != is_sought(&clipping->settings, side))
                start_side(&clipping->channels[c], side, settings->rate, position);
    clipping->settings = *settings;
}

/* The last `blocks` of the recent audio. It holds until the next call. */
static DqStraight straighten(const Labelling *at, size_t blocks)
{
    const DqRecent *recent = &at->channel->recent;
    const uint64_t from = dq_recent_back(recent, blocks);
    const size_t count = (size_t)(recent->end - from);
    dq_recent_read(recent, at->channel->filter, from, count, at->clipping->straight);
    return (DqStraight){at->clipping->straight, count};
}

/* Notes for the held samples from `first` on what undoing the filter adds to them. */
static void write_shifts(const Labelling *at, DqStraight straight, size_t first)
{
    const DqConstraint *held = &at->view->channel;
    const size_t count = at->view->count;
    first = MAX(first, count - MIN(straight.count, count));
    dq_view_touch(at->view, first);
    for (size_t i = first; i < count; i++)
        held->shift[i] = straight.samples[straight.count - (count - i)] -
                         (isnan(held->samples[i]) ? 0 : held->samples[i]);
}

static void change_filter(const Labelling *at, DqHighpass filter)
{
    if (dq_highpass_equal(filter, at->channel->filter))
        return;
    at->channel->filter = filter;
    for (int side = 0; side < DQ_SIDES; side++)
        at->channel->blurs[side].active = false;
    write_shifts(at, straighten(at, DQ_RECENT_BLOCKS), 0);
}

static void adopt(const Labelling *at, int side, const DqBlurredRail *rail, bool presumed)
{
    /* A long hold reaches further back than the recent audio. */
    const bool held = dq_highpass_order(at->channel->filter) == 0 && !rail->moving;
    const DqStraight straight = held ? (DqStraight){at->view->channel.samples, at->view->count}
                                     : straighten(at, DQ_RECENT_BLOCKS);
    dq_blur_adopt(&at->channel->blurs[side], rail, presumed, straight, at->view, at->rules);
    at->channel->suspected = 0;
}

static bool has_recent_flat(const Channel *channel, int side)
{
    const uint64_t oldest = dq_recent_back(&channel->recent, DQ_RECENT_BLOCKS);
    return channel->sides[side].flat_until > oldest && channel->sides[side].stepped[1] <= oldest;
}

static void note_flat_rail(const Labelling *at, Side *state, float level)
{
    const float change = fabsf(level - state->flat);
    state->flat = level;
    state->flat_until = at->view->origin + at->view->count;
    if (change > LEAST_STEP * level && change < MOST_STEP * level) {
        state->stepped[1] = state->stepped[0];
        state->stepped[0] = state->flat_until;
    }
}

/* Seeks a flat rail. Returns the rail if its plateaus, or those at full scale, have just been found
 * to ring; else one with a level of 0. */
static DqBlurredRail examine_ceiling(const Labelling *at, int side)
{
    Side *state = &at->channel->sides[side];
    DqChannelView *view = at->view;
    state->rails.met = false;
    dq_rails_examine(&state->rails, view, at->rules);
    if (state->rails.met || view->saturated[side] > 0)
        note_flat_rail(at, state, state->rails.found ? state->rails.latest : view->saturated[side]);

    const bool flat = state->rails.found && has_recent_flat(at->channel, side);
    const float ceiling = flat ? state->flat : side == DQ_UPPER ? FULL_SCALE : 1;
    const bool coarse = dq_cell_width(&at->rules->grid, ceiling) > DQ_RIPPLE_DEPTH / 4 * ceiling;
    if (coarse || !dq_ripple_examine(&state->ripple, view, ceiling) ||
        at->channel->blurs[side].active)
        return (DqBlurredRail){0};
    const DqBlurredRail rail = {.level = ceiling,
                                .spread = DQ_RIPPLE_DEPTH / 2 * ceiling,
                                .threshold = (1 - DQ_RIPPLE_DEPTH) * ceiling,
                                .peak = ceiling};
    adopt(at, side, &rail, false);
    return rail;
}

static void follow(const Labelling *at)
{
    DqBlur *blurs = at->channel->blurs;
    const bool filtered = dq_highpass_order(at->channel->filter) > 0;
    if (!filtered && !blurs[DQ_UPPER].active && !blurs[DQ_LOWER].active)
        return;
    const DqStraight straight = straighten(at, DQ_MOVING_BLOCKS);
    if (filtered)
        write_shifts(at, straight, at->view->first_fresh);
    for (int side = 0; side < DQ_SIDES; side++)
        if (blurs[side].active && !dq_blur_follow(&blurs[side], straight, at->view, at->rules))
            dq_recent_forget(&at->channel->recent, at->view->origin + at->view->first_fresh);
}

static DqVerdict review(const Labelling *at, bool last)
{
    Channel *channel = at->channel;
    DqKnown known = {.recent = &channel->recent,
                     .filter = channel->filter,
                     .blurs = channel->blurs,
                     .grid = &at->rules->grid,
                     .last = last};
    for (int side = 0; side < DQ_SIDES; side++) {
        known.sought[side] = is_sought(&at->clipping->settings, side);
        known.flat[side] = has_recent_flat(channel, side) ? channel->sides[side].flat : 0;
    }
    const DqVerdict verdict = dq_review(&at->clipping->reviewer, &known, &channel->history);
    if (!channel->blurs[DQ_UPPER].active && !channel->blurs[DQ_LOWER].active &&
        verdict.suspected > 0)
        channel->suspected = verdict.suspected;
    for (int side = 0; side < DQ_SIDES; side++)
        if (verdict.rails[side].level > 0) {
            change_filter(at, verdict.filter);
            adopt(at, side, &verdict.rails[side], false);
        }
    return verdict;
}

static DqVerdict label_channel(const Labelling *at, bool last)
{
    const DqSettings *settings = &at->clipping->settings;
    Channel *channel = at->channel;
    DqChannelView *view = at->view;
    for (int side = 0; side < DQ_SIDES; side++) {
        channel->sides[side].rails.news = false;
        if (view->claimed)
            start_side(channel, side, settings->rate, view->origin + view->count);
        else if (!is_sought(settings, side))
            dq_label_stated_rail(settings, at->rules, view, side);
    }
    if (view->claimed || (!is_sought(settings, DQ_UPPER) && !is_sought(settings, DQ_LOWER)))
        return (DqVerdict){0};

    dq_recent_add(&channel->recent, view->channel.samples + view->first_fresh,
                  view->count - view->first_fresh);
    follow(at);
    DqBlurredRail rippled[DQ_SIDES] = {{0}};
    for (int side = 0; side < DQ_SIDES; side++)
        if (is_sought(settings, side))
            rippled[side] = examine_ceiling(at, side);
    DqVerdict verdict = review(at, last);
    for (int side = 0; side < DQ_SIDES; side++)
        if (verdict.rails[side].level == 0)
            verdict.rails[side] = rippled[side];
    return verdict;
}

static void presume_blurred(const Labelling *at, int side, const DqBlurredRail *rail,
                            DqHighpass filter)
{
    const DqBlur *blur = &at->channel->blurs[side];
    const bool flat_elsewhere = has_recent_flat(at->channel, side) &&
                                fabsf(at->channel->sides[side].flat - rail->level) > rail->spread;
    if ((blur->active && !blur->presumed) || flat_elsewhere ||
        !dq_highpass_equal(filter, at->channel->filter))
        return;
    const DqStraight straight = straighten(at, DQ_RECENT_BLOCKS);
    if (dq_blurred_rail_bounds(
            rail, dq_find_peak(straight.samples, 0, straight.count, dq_side_sign(side), 0)))
        adopt(at, side, rail, true);
}

/* What clips one side of one channel mostly clips them all at the same magnitude. */
static void share(DqClipping *clipping, DqChannelView *views, const DqRules *rules, unsigned from,
                  const DqRails *flat, const DqBlurredRail *blurred)
{
    const bool flat_news = flat->news && flat->latest > 0;
    for (unsigned c = 0; (flat_news || blurred->level > 0) && c < clipping->settings.channels;
         c++) {
        const Labelling at = {clipping, &clipping->channels[c], &views[c], &rules[c]};
        for (int side = 0; side < DQ_SIDES && !views[c].claimed; side++) {
            if (!is_sought(&clipping->settings, side))
                continue;
            if (flat_news)
                dq_rails_presume(&at.channel->sides[side].rails, at.view, at.rules, flat->latest);
            /* A moving rail has no level that another channel could be held against. */
            if (blurred->level > 0 && (c == from || !blurred->moving))
                presume_blurred(&at, side, blurred, clipping->channels[from].filter);
        }
    }
}

void dq_clipping_label(DqClipping *clipping, DqChannelView *views, const DqRules *rules, bool last)
{
    const unsigned channels = clipping->settings.declip ? clipping->settings.channels : 0;
    DqVerdict verdicts[DQ_MAX_CHANNELS];
    for (unsigned c = 0; c < channels; c++)
        verdicts[c] = label_channel(
            &(Labelling){clipping, &clipping->channels[c], &views[c], &rules[c]}, last);
    for (unsigned c = 0; c < channels; c++)
        for (int side = 0; side < DQ_SIDES; side++)
            share(clipping, views, rules, c, &clipping->channels[c].sides[side].rails,
                  &verdicts[c].rails[side]);
}

void dq_clipping_traits(const DqClipping *clipping, unsigned channel, DqTraits *traits)
{
    const Channel *state = &clipping->channels[channel];
    traits->filter = state->filter;
    for (int side = 0; side < DQ_SIDES; side++)
        traits->noisy |= state->blurs[side].found && state->blurs[side].rail.noisy;
}

void dq_clipping_diagnose(const DqClipping *clipping, unsigned channel, DqDiagnosis *diagnosis)
{
    const DqSettings *settings = &clipping->settings;
    const Channel *state = &clipping->channels[channel];
    const float leeway = dq_highpass_order(state->filter) > 0 ? FILTERED_WANDER : WANDER;
    bool clipped[DQ_SIDES];
    double rail[DQ_SIDES];
    for (int side = 0; side < DQ_SIDES; side++) {
        const DqBlur *blur = &state->blurs[side];
        const Side *flat = &state->sides[side];
        if (!is_sought(settings, side)) {
            clipped[side] = settings->declip;
            rail[side] = dq_stated_rail(settings, side);
        } else {
            clipped[side] = blur->found || flat->rails.found || flat->flat > 0;
            rail[side] = blur->found         ? blur->latest
                         : flat->rails.found ? flat->rails.latest
                                             : flat->flat;
            diagnosis->blurred |= blur->found;
            diagnosis->rail_moves |=
                blur->found && blur->rail.moving && blur->highest > leeway * blur->lowest;
        }
    }
    diagnosis->upper_clipped = clipped[DQ_UPPER];
    diagnosis->lower_clipped = clipped[DQ_LOWER];
    diagnosis->upper_rail = clipped[DQ_UPPER] ? rail[DQ_UPPER] : 0;
    diagnosis->lower_rail = clipped[DQ_LOWER] ? -rail[DQ_LOWER] : 0;
    diagnosis->filter_order = dq_highpass_order(state->filter);
    diagnosis->filter_hz = dq_highpass_hertz(state->filter, settings->rate);
    diagnosis->suspected_level = state->suspected;
}
