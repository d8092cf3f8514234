/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "damage/clipping/blur.h"

#include "damage/scan.h"

#include <glib.h>

/* Ringing and a codec's noise throw single samples far past a rail. Staying there takes audio. */
static const double OVERSHOOT_SECONDS = 0.0003;
/* A rail that the audio reaches for this long without piling up on it has gone. */
static const double UNCONFIRMED_SECONDS = 3;

/* A moving rail is known only near its plateaus: for this long, and down to this share of their
 * level. Lower crests are intact, though nothing near them is higher. */
static const double ANCHOR_SECONDS = 0.4;
static const float BELOW_ANCHOR = 0.8F;
/* The depth to which its plateaus are taken to be flat, as a share of their level. */
static const float LEAST_DEPTH = 0.01F;
static const float MOST_DEPTH = 0.1F;
/* The share of a crest that lies that near, where a round one has half. Some waveforms reach the
 * first by themselves, so a crest far below the latest plateau needs the second. */
static const float FLAT = 0.667F;
static const float SURELY_FLAT = 0.85F;
static const float FAR_BELOW = 0.65F;

bool dq_blurred_rails_agree(const DqBlurredRail *one, const DqBlurredRail *other)
{
    const float apart = fabsf(one->level - other->level);
    return one->level > 0 && other->level > 0 && one->moving == other->moving &&
           (one->moving || apart <= MAX(one->spread + other->spread, 0.02F * one->level));
}

static float ceiling_of(const DqBlurredRail *rail)
{
    return MAX(rail->level + MAX(3 * rail->spread, 0.1F * rail->level), rail->peak);
}

bool dq_blurred_rail_bounds(const DqBlurredRail *rail, float peak)
{
    return rail->moving || peak <= ceiling_of(rail);
}

void dq_blur_init(DqBlur *blur, int side, unsigned rate, uint64_t position)
{
    *blur = (DqBlur){.side = side, .rate = rate, .earliest = position};
}

/* The first of the straight samples that is held from `index` on and may be labelled. */
static size_t first_to_label(const DqBlur *blur, DqStraight straight, const DqChannelView *view,
                             size_t index)
{
    const size_t held =
        view->count - MIN(MAX(index, dq_view_index(view, blur->earliest)), view->count);
    return straight.count - MIN(held, straight.count);
}

static void label_sample(DqBlur *blur, DqStraight straight, size_t at, float level,
                         DqChannelView *view, const DqRules *rules)
{
    const size_t index = view->count - (straight.count - at);
    if (dq_damage_is_open(view->channel.damage[index]))
        return;
    const float sign = dq_side_sign(blur->side), value = sign * view->channel.samples[index];
    const float below_rail = MAX(level - sign * straight.samples[at], 0);
    dq_label_clipped(view, rules, index, blur->side, value, value + below_rail);
    blur->found = true;
    blur->latest = level;
}

/* Counts `value` into a run above the ceiling, and tells when that refutes the rail. */
static bool refutes(const DqBlur *blur, float value, size_t *overshoot)
{
    *overshoot = value > ceiling_of(&blur->rail) ? *overshoot + 1 : 0;
    return *overshoot > 2 && (double)*overshoot > OVERSHOOT_SECONDS * blur->rate;
}

/* Labels the samples on a level rail, back from the newest to the last that refuted it. */
static void label_backwards(DqBlur *blur, DqStraight straight, DqChannelView *view,
                            const DqRules *rules)
{
    const float *samples = straight.samples;
    const float sign = dq_side_sign(blur->side), threshold = blur->rail.threshold;
    const size_t earliest = first_to_label(blur, straight, view, 0);
    size_t start = straight.count, overshoot = 0;
    while (start > earliest && !refutes(blur, sign * samples[start - 1], &overshoot))
        start--;
    while (start < straight.count && overshoot > 0 && sign * samples[start] >= threshold)
        start++;
    for (size_t i = start; i < straight.count; i++)
        if (sign * samples[i] >= threshold)
            label_sample(blur, straight, i, blur->rail.level, view, rules);
}

/* Returns whether a fresh sample reached the rail. */
static bool follow_level(DqBlur *blur, DqStraight straight, DqChannelView *view,
                         const DqRules *rules)
{
    const float sign = dq_side_sign(blur->side);
    bool reached = false;
    for (size_t i = first_to_label(blur, straight, view, view->first_fresh); i < straight.count;
         i++) {
        const float value = sign * straight.samples[i];
        if (refutes(blur, value, &blur->overshoot)) {
            blur->active = false;
            blur->found &= !blur->presumed;
            break;
        }
        if (value >= blur->rail.threshold) {
            label_sample(blur, straight, i, blur->rail.level, view, rules);
            reached = true;
        }
    }
    return reached;
}

/* The first crest from `*index` on that is flatter than a round one, which spends twice as long
 * within four times `depth` of the envelope. Returns its level or 0, and leaves `*index` past it.
 */
static float next_plateau(const DqEnvelope *envelope, float depth, float latest, size_t *index)
{
    const float far_height = 1 - 4 * depth;
    size_t i = *index;
    while ((i = dq_envelope_next(envelope, i, far_height, DQ_LOWEST_ENVELOPE * envelope->peak)) <
           envelope->count) {
        const float level = envelope->tops[i / envelope->step];
        size_t near = 0, far = 1;
        for (i++; i < envelope->count && dq_envelope_height(envelope, i) >= far_height; i++) {
            near += dq_envelope_height(envelope, i) >= 1 - depth;
            far++;
        }
        near += dq_envelope_height(envelope, i - far) >= 1 - depth;
        const float share = level < FAR_BELOW * latest ? SURELY_FLAT : FLAT;
        if (i < envelope->count && (float)near >= share * (float)(far + 1)) {
            *index = i;
            return level;
        }
    }
    *index = envelope->count;
    return 0;
}

/* Labels the crests near each plateau, and near the latest earlier one. Returns whether it met a
 * new plateau. */
static bool follow_moving(DqBlur *blur, DqStraight straight, size_t blocks, DqChannelView *view,
                          const DqRules *rules)
{
    const size_t block = dq_block_frames(blur->rate), count = MIN(straight.count, blocks * block);
    straight = (DqStraight){straight.samples + straight.count - count, count};
    DqEnvelope envelope;
    dq_envelope_trace(&envelope, straight.samples, count, block, blur->side, true);

    const DqBlurredRail *rail = &blur->rail;
    const float depth =
        CLAMP(1 - (rail->level - rail->spread) / rail->peak, LEAST_DEPTH, MOST_DEPTH);
    const uint64_t end = view->origin + view->count, known = blur->anchored;
    float lowest =
        (double)(end - known) < ANCHOR_SECONDS * blur->rate && known ? blur->latest : INFINITY;
    float latest = blur->latest;
    for (size_t i = 0; i < count;) {
        const float level = next_plateau(&envelope, depth, blur->latest, &i);
        if (level > 0) {
            lowest = MIN(lowest, level);
            latest = level;
            blur->lowest = MIN(blur->lowest, level);
            blur->highest = MAX(blur->highest, level);
            blur->anchored = MAX(blur->anchored, end - (count - i));
        }
    }

    const float height = rail->threshold / rail->peak;
    size_t i = first_to_label(blur, straight, view, 0);
    for (; (i = dq_envelope_next(&envelope, i, height, BELOW_ANCHOR * lowest)) < count; i++)
        label_sample(blur, straight, i, envelope.tops[i / envelope.step], view, rules);
    blur->latest = latest;
    return blur->anchored > known;
}

void dq_blur_adopt(DqBlur *blur, const DqBlurredRail *rail, bool presumed, DqStraight straight,
                   DqChannelView *view, const DqRules *rules)
{
    const bool known = blur->active && dq_blurred_rails_agree(&blur->rail, rail);
    if (!known) {
        blur->lowest = INFINITY;
        blur->highest = 0;
    }
    blur->rail = *rail;
    blur->active = true;
    blur->presumed = presumed && (blur->presumed || !known);
    blur->unconfirmed = 0;
    if (!rail->moving)
        label_backwards(blur, straight, view, rules);
    else if (!known)
        follow_moving(blur, straight, DQ_RECENT_BLOCKS, view, rules);
}

bool dq_blur_follow(DqBlur *blur, DqStraight straight, DqChannelView *view, const DqRules *rules)
{
    const bool reached = blur->rail.moving
                             ? follow_moving(blur, straight, DQ_MOVING_BLOCKS, view, rules)
                             : follow_level(blur, straight, view, rules);
    if (!blur->active)
        return blur->presumed;
    if (reached)
        blur->unconfirmed += view->count - view->first_fresh;
    if ((double)blur->unconfirmed > UNCONFIRMED_SECONDS * blur->rate)
        blur->active = false;
    return true;
}
