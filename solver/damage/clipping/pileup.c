/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Clipping piles samples up at the rail, and whatever comes later only spreads the pile. Round
 * crests pile up too, but little: even those of a steady sine are only 1.55 times as dense in the
 * pile's lower half as just below it. */
#include "damage/clipping/pileup.h"

#include "damage/scan.h"

#include <math.h>
#include <string.h>

/* As shares of the highest sample. */
static const float LOUD = 0.33F;
static const float NEAR_TOP = 0.7F;
static const float LOWEST_FOOT = 0.5F;
/* -80 dB: a 16-bit container leaves nothing to find down there. */
static const float QUIETEST = 1e-4F;
/* Nor does a quantizer this few steps from zero. */
static const float FEWEST_STEPS = 4;

/* Where noise or ringing made the pile, the crests' peaks lie this many spreads apart and no higher
 * above it. Closer ones show a limiter or a tone, and others a shoulder in the waveform. */
static const float LEAST_SCATTER = 0.4F;
static const float MOST_SCATTER = 3;
static const float HIGHEST_PEAKS = 1.3F;
/* As a share of the level: resampling scatters a limiter's peaks this far. */
static const float FINEST_SCATTER = 0.004F;

/* The ratios that unclipped audio reaches beneath a flat rail, and with peaks of any scatter. */
static const float RECLIPPED_RATIO = 2;
static const float SHAPED_CREST_RATIO = 6;
static const float SURE_RATIO = 100;

/* Spread over level: from the first on a pile-up means nothing; below the second it is too narrow
 * for a shoulder. */
static const float WIDEST_SPREAD = 0.27F;
static const float NARROW_SPREAD = 0.04F;
/* With scattered peaks, a pile half as wide as the widest is as good as any. */
static const float SHARP_ENOUGH = 0.7F;
/* A square's edge spends no more than a sample on its way up and down. */
static const float LEAST_FLANK = 1.2F;

/* In the units of weigh(). Of 130 recordings, clean, limited, and then resampled or encoded, all
 * but a few synthesized ones stay below half of these. */
static const float SCATTERED_PROOF = 4.5F;
static const float SHAPED_PROOF = 20;

static size_t bin_of(const DqHistogram *histogram, float value)
{
    return (size_t)(int)(value * histogram->scale);
}

static void merge_bin(DqBin *sum, const DqBin *bin)
{
    sum->samples += bin->samples;
    sum->crests += bin->crests;
    sum->dwells |= bin->dwells;
}

static void raise_top(DqHistogram *histogram, float top)
{
    if (histogram->top == 0)
        histogram->scale = ldexpf(DQ_PILEUP_BINS, -1 - ilogbf(top));
    histogram->top = top;

    DqBin *bins = histogram->bins;
    while (top * histogram->scale >= DQ_PILEUP_BINS) {
        histogram->scale /= 2;
        for (size_t i = 0; i < DQ_PILEUP_BINS / 2; i++) {
            bins[i] = bins[2 * i];
            merge_bin(&bins[i], &bins[2 * i + 1]);
        }
        memset(bins + DQ_PILEUP_BINS / 2, 0, sizeof histogram->bins / 2);
    }
}

static uint64_t dwell_bit(size_t dwell)
{
    size_t octave = 0;
    for (; dwell >= 8 && octave < 14; octave++)
        dwell /= 2;
    return (uint64_t)1 << (4 * octave + dwell % 8);
}

/* Evenly spread between -1/2 and 1/2, by the golden ratio. */
static float place_in_cell(uint64_t position)
{
    return (float)(int32_t)((uint32_t)position * 2654435769U) * 0x1p-32F;
}

/* Adds the loud samples from `i` on, and returns the first frame that is not loud. */
static size_t add_crest(DqHistogram *histogram, const DqChannelView *view, float sign, float step,
                        size_t i)
{
    const float *samples = view->channel.samples;
    float peak = histogram->crest_peak;
    float top = histogram->top, scale = histogram->scale;
    size_t dwell = 0, on_flat_rail = 0;
    /* The step may have grown since the crest began, and would then spread samples below zero. */
    for (; i < view->count && sign * samples[i] >= LOUD * top && sign * samples[i] >= step; i++) {
        const float value = sign * samples[i] + step * place_in_cell(view->origin + i);
        /* Repeats of the top are a flat rail or a limiter's ceiling. */
        const bool on_rail = view->channel.damage[i] == DQ_DAMAGE_CLIPPED;
        const bool counts = (value != top) & !on_rail;
        on_flat_rail += on_rail;
        if (value > top) {
            raise_top(histogram, value);
            top = value;
            scale = histogram->scale;
        }
        histogram->bins[(int)(value * scale)].samples += counts;
        dwell += value >= NEAR_TOP * top;
        peak = value > peak ? value : peak;
    }
    histogram->near_top += dwell;
    histogram->on_flat_rail += on_flat_rail;
    histogram->crest_dwell += dwell;
    histogram->crest_peak = peak;

    if (i < view->count) {
        const DqBin crest = {.crests = 1, .dwells = dwell_bit(histogram->crest_dwell)};
        merge_bin(&histogram->bins[bin_of(histogram, peak)], &crest);
        histogram->crest_peak = 0;
        histogram->crest_dwell = 0;
    }
    return i;
}

void dq_histogram_add(DqHistogram *histogram, const DqChannelView *view, int side, float step)
{
    const float *samples = view->channel.samples;
    const float sign = dq_side_sign(side);
    size_t i = view->first_fresh;
    if (histogram->crest_peak > 0)
        i = add_crest(histogram, view, sign, step, i);
    while (i < view->count) {
        const float loud = fmaxf(LOUD * histogram->top, fmaxf(QUIETEST, FEWEST_STEPS * step));
        i = dq_find_reaching(samples, i, view->count, sign, loud);
        if (i < view->count)
            i = add_crest(histogram, view, sign, step, i);
    }
}

static DqBin sum_bins(const DqHistogram *histogram, float from, float to)
{
    DqBin sum = {0};
    const size_t end = bin_of(histogram, fminf(to, histogram->top)) + 1;
    for (size_t i = bin_of(histogram, from); i < end; i++)
        merge_bin(&sum, &histogram->bins[i]);
    return sum;
}

/* The levels of a coarse quantizer, or the few values of a short period, are piles with gaps
 * between them. Tells whether such a comb lies below `pile`, with teeth too far apart for it. */
static bool is_tooth_of_comb(const DqHistogram *histogram, const DqPileup *pile)
{
    const float foot = pile->level - pile->spread;
    const size_t from = bin_of(histogram, 0.7F * foot), to = bin_of(histogram, foot);
    size_t samples = 0, teeth = 0;
    for (size_t i = from; i < to; i++) {
        samples += histogram->bins[i].samples;
        teeth += histogram->bins[i].samples > 0;
    }
    const bool comb = samples >= 3 * teeth && 10 * teeth < 9 * (to - from);
    return comb && (float)teeth * pile->spread < 3 * 0.3F * foot;
}

/* The level below which `share` of the crests that pass `foot` have their peak. */
static float peak_quantile(const DqHistogram *histogram, float foot, float share)
{
    const float wanted = share * (float)sum_bins(histogram, foot, histogram->top).crests;
    size_t bin = bin_of(histogram, foot);
    uint32_t passed = histogram->bins[bin].crests;
    while ((float)passed < wanted)
        passed += histogram->bins[++bin].crests;
    return ((float)bin + 0.5F) / histogram->scale;
}

/* A steady tone may have flat crests of its own, but they are all alike. So the crests `on` a pile
 * count only as far as they differ in dwell, and come with others that stay below it. */
static float count_independent_crests(const DqHistogram *histogram, const DqBin *on, float foot)
{
    /* Sampling gives a steady tone two dwells, and its start and end one more and a low crest. */
    const float kinds = (float)__builtin_popcountll(on->dwells) - 2;
    const float below = (float)sum_bins(histogram, 0, foot - 1 / histogram->scale).crests - 1;
    if (kinds < 2 || below < 1)
        return 0;
    return fminf(fminf((float)on->crests, 2.5F * below), kinds * kinds * kinds);
}

/* The ratio that unclipped audio with scattered peaks reaches, which is higher by luck where there
 * are few. Noise strong enough to give the pile a long tail has flattened that of round crests. */
static float natural_ratio(const DqPileup *pile, float crests)
{
    const float round = 1.45F + 4 / sqrtf(crests + 1), flattened = 1.25F + 70 / (crests + 1);
    const bool noisy = pile->overshoot > 2 * pile->spread &&
                       pile->spread > NARROW_SPREAD * pile->level &&
                       pile->spread < WIDEST_SPREAD / 2 * pile->level;
    return noisy ? fminf(round, flattened) : round;
}

static float excess(float ratio, float natural)
{
    return fmaxf(logf(fminf(ratio, SURE_RATIO) / natural), 0);
}

static float weigh(const DqHistogram *histogram, const DqPileup *pile)
{
    const float foot = pile->level - pile->spread;
    const DqBin on = sum_bins(histogram, foot, pile->level + 1.5F * pile->spread);
    const DqBin flanks = sum_bins(histogram, 0, 0.8F * pile->level);
    const bool shoulder =
        pile->spread > NARROW_SPREAD * pile->level &&
        peak_quantile(histogram, foot, 0.5F) > pile->level + HIGHEST_PEAKS * pile->spread;
    if (shoulder || (float)flanks.samples < LEAST_FLANK * (float)on.crests)
        return 0;

    const float crests = count_independent_crests(histogram, &on, foot);
    const float sharpness = fmaxf(logf(WIDEST_SPREAD * pile->level / pile->spread), 0);
    const float shaped = excess(pile->ratio, SHAPED_CREST_RATIO) * sharpness / SHAPED_PROOF;

    /* Clipping once more puts the scattered peaks back on one level, just above the pile. */
    if (histogram->on_flat_rail > on.crests) {
        const float natural = pile->overshoot > pile->spread ? SHAPED_CREST_RATIO : RECLIPPED_RATIO;
        return crests * excess(pile->ratio, natural) * sharpness / SHAPED_PROOF;
    }

    const float scatter =
        peak_quantile(histogram, foot, 0.9F) - peak_quantile(histogram, foot, 0.25F);
    const float least = fmaxf(LEAST_SCATTER * pile->spread, FINEST_SCATTER * pile->level);
    if (scatter < least || scatter > MOST_SCATTER * pile->spread)
        return crests * shaped;

    /* No limiter placed these peaks, so most of them belong in the ratio after all. */
    const float peaks = fminf((float)on.crests / fmaxf((float)on.samples - (float)on.crests, 1), 1);
    const float scattered = excess(pile->ratio * (1 + 0.7F * peaks), natural_ratio(pile, crests)) *
                            fminf(sharpness, SHARP_ENOUGH) / SCATTERED_PROOF;
    return crests * fmaxf(shaped, scattered);
}

DqPileup dq_histogram_pileup(const DqHistogram *histogram)
{
    const size_t top = bin_of(histogram, histogram->top);
    const size_t reach = top - bin_of(histogram, LOUD * histogram->top);
    const size_t deepest = top - bin_of(histogram, LOWEST_FOOT * histogram->top);

    /* Bins are counted down from the top here; within[n] is the samples in the first n. */
    uint32_t within[DQ_PILEUP_BINS + 1] = {0};
    for (size_t n = 0; n < reach; n++)
        within[n + 1] = within[n] + histogram->bins[top - n].samples;

    DqPileup best = {0};
    uint32_t crests = 0;
    size_t middle = 0;
    for (size_t foot = 1; foot <= deepest; foot++) {
        crests += histogram->bins[top + 1 - foot].crests;
        while (2 * within[middle + 1] < within[foot])
            middle++;
        const size_t spread = foot - middle;
        if (foot + spread > reach)
            continue;

        /* Every crest has one highest sample, which a limiter may have put there. The count below
         * is raised by its standard error. */
        const float lower_half = ((float)within[foot] - (float)crests) / 2;
        const float below = (float)(within[foot + spread] - within[foot]);
        if (lower_half <= fmaxf(best.ratio, 1) * below)
            continue;
        const float ratio = lower_half / (below + sqrtf(below) + 2);
        if (ratio > best.ratio) {
            best.ratio = ratio;
            best.level = ((float)(top - middle) + 0.5F) / histogram->scale;
            best.spread = ((float)spread - 0.5F) / histogram->scale;
        }
    }
    best.overshoot = fmaxf(histogram->top - best.level, 0);
    if (best.ratio <= 1 || is_tooth_of_comb(histogram, &best))
        return (DqPileup){0};
    best.evidence = weigh(histogram, &best);
    return best;
}
