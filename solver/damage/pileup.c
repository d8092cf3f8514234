/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Clipping piles samples up at the rail, and whatever comes later only spreads the pile. Round
 * crests pile up too, but little: even those of a steady sine are only 1.55 times as dense in the
 * pile's lower half as just below it. */
#include "damage/pileup.h"

#include "damage/scan.h"

#include <math.h>
#include <string.h>

/* As shares of the highest sample. */
static const float LOUD = 0.33F;
static const float NEAR_TOP = 0.7F;
static const float LOWEST_FOOT = 0.5F;
/* -80 dB: a 16-bit container leaves nothing to find down there. */
static const float QUIETEST = 1e-4F;

static const float ROUND_CREST_RATIO = 1.55F;
static const float SURE_RATIO = 20;
/* Spread over level at which a pile-up means nothing. */
static const float WIDEST_SPREAD = 0.27F;
/* A square's edge spends no more than a sample on its way up and down. */
static const float LEAST_FLANK = 1.2F;
/* In the units of weigh(). Clean and limited speech and music stay below half of this. */
static const float PROOF = 30;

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

/* Adds the loud samples from `i` on, and returns the first frame that is not loud. */
static size_t add_crest(DqHistogram *histogram, const DqHeld *held, float sign, size_t i)
{
    const float *samples = held->channel.samples;
    float peak = histogram->crest_peak;
    float top = histogram->top, scale = histogram->scale;
    size_t dwell = 0;
    for (; i < held->count && sign * samples[i] >= LOUD * top; i++) {
        const float value = sign * samples[i];
        /* Repeats of the top are a flat rail or a limiter's ceiling. */
        const bool counts = (value != top) & (held->channel.damage[i] != DQ_DAMAGE_CLIPPED);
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
    histogram->crest_dwell += dwell;
    histogram->crest_peak = peak;

    if (i < held->count) {
        const DqBin crest = {.crests = 1, .dwells = dwell_bit(histogram->crest_dwell)};
        merge_bin(&histogram->bins[bin_of(histogram, peak)], &crest);
        histogram->crest_peak = 0;
        histogram->crest_dwell = 0;
    }
    return i;
}

void dq_histogram_add(DqHistogram *histogram, const DqHeld *held, int side)
{
    const float *samples = held->channel.samples;
    const float sign = dq_side_sign(side);
    size_t i = held->first_fresh;
    if (histogram->crest_peak > 0)
        i = add_crest(histogram, held, sign, i);
    while (i < held->count) {
        const float loud = histogram->top > QUIETEST / LOUD ? LOUD * histogram->top : QUIETEST;
        i = dq_find_reaching(samples, i, held->count, sign, loud);
        if (i < held->count)
            i = add_crest(histogram, held, sign, i);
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

/* A steady tone may have flat crests of its own, but they are all alike. So crests count only as
 * far as they differ in dwell, and come with others that stay below the pile. */
static float weigh(const DqHistogram *histogram, DqPileup *pile)
{
    const float foot = pile->level - pile->spread;
    const DqBin on = sum_bins(histogram, foot, pile->level + 1.5F * pile->spread);
    const DqBin below = sum_bins(histogram, 0, foot - 1 / histogram->scale);
    const DqBin flanks = sum_bins(histogram, 0, 0.8F * pile->level);
    if ((float)flanks.samples < LEAST_FLANK * (float)on.crests)
        return 0;

    /* Sampling gives a steady tone two dwells, and its start and end one more and a low crest. */
    const float kinds = (float)__builtin_popcountll(on.dwells) - 2;
    if (kinds < 2 || below.crests < 2)
        return 0;
    const float crests =
        fminf(fminf((float)on.crests, 4 * (float)(below.crests - 1)), kinds * kinds);
    const float density = logf(fminf(pile->ratio, SURE_RATIO) / ROUND_CREST_RATIO);
    const float sharpness = logf(WIDEST_SPREAD * pile->level / pile->spread);
    return crests * fmaxf(density, 0) * fmaxf(sharpness, 0) / PROOF;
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
    if (best.ratio > 1 && is_tooth_of_comb(histogram, &best))
        return (DqPileup){0};
    if (best.ratio > ROUND_CREST_RATIO)
        best.evidence = weigh(histogram, &best);
    return best;
}
