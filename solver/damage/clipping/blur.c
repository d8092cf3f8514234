/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "damage/clipping/blur.h"

#include <math.h>
#include <string.h>

/* To follow a falling rail, the histogram starts afresh at this age, and after a lull this long
 * unless it holds a promising pile-up. */
static const double LONGEST_SECONDS = 5;
static const double LULL_SECONDS = 0.4;
static const float PROMISING = 0.1F;
/* Ringing and a codec's noise throw single samples far past a rail. Staying there takes audio. */
static const double OVERSHOOT_SECONDS = 0.0003;
/* A rail that the audio reaches for this long without piling up on it has gone. */
static const double UNCONFIRMED_SECONDS = 4;
static const float CONFIRMING_RATIO = 1.4F;
/* A pile-up far below what the channel has lately reached needs this much more evidence. */
static const float FAR_BELOW = 0.55F;
static const float FAR_BELOW_DOUBT = 4;
static const float LOUDEST_SECONDS = 30;
/* With less of the proof than this, a side owes its rail to the other. */
static const float OWN_SHARE = 0.3F;
enum {
    FIRST_SEARCH = 32,
    JUMP_REACH = 4096,
};

void dq_blur_init(DqBlur *blur, int side, unsigned rate, uint64_t position)
{
    *blur = (DqBlur){.side = side, .rate = rate, .earliest = position};
}

static void start_histogram(DqBlur *blur)
{
    memset(&blur->histogram, 0, sizeof blur->histogram);
    blur->pileup = (DqPileup){0};
    blur->age = blur->quiet = blur->next_search = 0;
}

/* Samples from here up count as clipped. A clipped sample that passes for exact costs far more
 * than the reverse, and the plateaus that hide most ring most. Against the pile's own foot, this
 * gains 3 dB after resampling or MP3. Where nothing overshoots, nothing rings either. */
static float threshold_of(const DqPileup *rail)
{
    return rail->level - 2 * rail->spread - fminf(0.1F * rail->level, 2 * rail->overshoot);
}

static float ceiling_of(const DqPileup *rail)
{
    return rail->level + fmaxf(3 * rail->spread, 0.1F * rail->level);
}

/* Counts `value` into a run above the ceiling, and tells when that refutes the rail. */
static bool refutes(const DqBlur *blur, float value, size_t *overshoot)
{
    *overshoot = value > ceiling_of(&blur->rail) ? *overshoot + 1 : 0;
    return *overshoot > 2 && (double)*overshoot > OVERSHOOT_SECONDS * blur->rate;
}

static void label_sample(DqBlur *blur, DqChannelView *view, const DqRules *rules, size_t index)
{
    if (view->channel.damage[index] == DQ_DAMAGE_CLIPPED)
        return;
    const float value = dq_side_sign(blur->side) * view->channel.samples[index];
    dq_label_clipped(view, rules, index, blur->side, value, fmaxf(value, blur->rail.level));
    blur->found = true;
}

/* Labels the samples on the rail, back from the newest to the last that refuted it. */
static void label_backwards(DqBlur *blur, DqChannelView *view, const DqRules *rules)
{
    const float *samples = view->channel.samples;
    const float sign = dq_side_sign(blur->side), threshold = threshold_of(&blur->rail);
    const size_t earliest = dq_view_index(view, blur->earliest);
    size_t start = view->count, overshoot = 0;
    while (start > earliest && !refutes(blur, sign * samples[start - 1], &overshoot))
        start--;
    while (start < view->count && overshoot > 0 && sign * samples[start] >= threshold)
        start++;
    for (size_t i = start; i < view->count; i++)
        if (sign * samples[i] >= threshold)
            label_sample(blur, view, rules, i);
}

static void label_fresh(DqBlur *blur, DqChannelView *view, const DqRules *rules)
{
    const float sign = dq_side_sign(blur->side), threshold = threshold_of(&blur->rail);
    bool reached = false;
    for (size_t i = view->first_fresh; i < view->count; i++) {
        const float value = sign * view->channel.samples[i];
        if (refutes(blur, value, &blur->overshoot)) {
            blur->active = false;
            blur->found &= !blur->presumed;
            start_histogram(blur);
            return;
        }
        if (value >= threshold) {
            label_sample(blur, view, rules, i);
            reached = true;
        }
    }
    if (reached)
        blur->unconfirmed += view->count - view->first_fresh;
    if ((double)blur->unconfirmed > UNCONFIRMED_SECONDS * blur->rate)
        blur->active = false;
}

static bool same_level(const DqPileup *one, const DqPileup *other)
{
    return fabsf(one->level - other->level) <= one->spread + other->spread;
}

static bool piles_up_at(const DqBlur *blur, const DqPileup *rail)
{
    return blur->pileup.ratio >= fminf(CONFIRMING_RATIO, sqrtf(rail->ratio)) &&
           same_level(&blur->pileup, rail);
}

static void adopt(DqBlur *blur, DqChannelView *view, const DqRules *rules, const DqPileup *rail)
{
    const bool known = blur->active && same_level(&blur->rail, rail);
    blur->rail = *rail;
    blur->active = true;
    blur->presumed |= !known;
    blur->unconfirmed = 0;
    if (!known)
        label_backwards(blur, view, rules);
}

static void gather(DqBlur *blur, const DqChannelView *view, float step)
{
    DqHistogram *histogram = &blur->histogram;
    const bool promising = !blur->active && blur->pileup.evidence >= PROMISING;
    if ((double)blur->age > LONGEST_SECONDS * blur->rate ||
        ((double)blur->quiet > LULL_SECONDS * blur->rate && !promising)) {
        start_histogram(blur);
    }
    const size_t near_top = histogram->near_top, fresh = view->count - view->first_fresh;
    const float top = histogram->top;
    dq_histogram_add(histogram, view, blur->side, step);
    blur->age += fresh;
    const float kept = 1 - (float)fresh / (LOUDEST_SECONDS * (float)blur->rate);
    blur->loudest = fmaxf(blur->loudest * kept, histogram->top);
    blur->quiet = histogram->near_top > near_top ? 0 : blur->quiet + fresh;
    if (top < 0.75F * histogram->top) {
        histogram->near_top -= near_top;
        blur->next_search = 0;
    }
}

/* Whatever blurs a rail rounds the edges too. Tells whether the latest frames move mostly in bare
 * jumps instead, as a synthesizer's pulses do. */
static bool moves_in_jumps(const DqChannelView *view, float level)
{
    const float *samples = view->channel.samples;
    float travel = 0, jumped = 0;
    for (size_t i = view->count > JUMP_REACH + 3 ? view->count - JUMP_REACH : 3; i < view->count;
         i++) {
        const float move = fabsf(samples[i - 1] - samples[i - 2]);
        const float beside =
            fabsf(samples[i] - samples[i - 1]) + fabsf(samples[i - 2] - samples[i - 3]);
        travel += move;
        jumped += move > 8 * beside && move > level / 8 ? move : 0;
    }
    return jumped > travel / 3;
}

static float total_evidence(const DqBlur *blur, const DqBlur *opposite)
{
    const DqPileup *pile = &blur->pileup;
    float evidence = pile->evidence;
    if (evidence > 0 && same_level(pile, &opposite->pileup))
        evidence += opposite->pileup.evidence;
    if (pile->level < FAR_BELOW * fmaxf(blur->loudest, opposite->loudest))
        evidence /= FAR_BELOW_DOUBT;
    return evidence;
}

void dq_blur_examine(DqBlur *blur, const DqBlur *opposite, DqChannelView *view,
                     const DqRules *rules)
{
    gather(blur, view, rules->grid.step);
    if (blur->active)
        label_fresh(blur, view, rules);

    /* Searching again pays only once the histogram has grown by a share. */
    blur->news = false;
    const size_t near_top = blur->histogram.near_top;
    if (near_top < blur->next_search + FIRST_SEARCH)
        return;
    blur->next_search = near_top + near_top / 8;
    blur->pileup = dq_histogram_pileup(&blur->histogram);
    blur->news = total_evidence(blur, opposite) >= 1 && !moves_in_jumps(view, blur->pileup.level);
    if (blur->news) {
        adopt(blur, view, rules, &blur->pileup);
        blur->presumed &= blur->pileup.evidence < OWN_SHARE;
    } else if (blur->active && piles_up_at(blur, &blur->rail)) {
        blur->unconfirmed = 0;
    }
}

void dq_blur_presume(DqBlur *blur, DqChannelView *view, const DqRules *rules, const DqPileup *rail)
{
    if (!blur->active && (blur->loudest <= ceiling_of(rail) || piles_up_at(blur, rail)))
        adopt(blur, view, rules, rail);
}
