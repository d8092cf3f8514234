/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Clipping piles samples up at the rail, and whatever comes later only spreads the pile. Round
 * crests pile up too, but less, and the witness finds them whole. */
#include "damage/clipping/pileup.h"

#include "damage/clipping/ripple.h"
#include "damage/scan.h"

#include <glib.h>

#define BINS 192

/* Heights. A crest is a stretch of samples that stay loud. */
#define LOUD 0.45F
static const float LOWEST_FOOT = 0.55F;
static const float BIN_HEIGHT = (1 - LOUD) / BINS;

/* The ratio that luck gives any audio. */
static const float NATURAL_RATIO = 1.1F;
/* Samples below the pile for each crest on it. A square's edges have no more than one. */
static const float LEAST_FLANK = 1.2F;

/* A wider pile is more and more likely to be the blunt side of a waveform. */
static const float WIDEST_SPREAD = 0.06F;

/* Quiet 16-bit audio repeats its peak by chance. */
static const float QUIETEST_CAP = 0.1F;
static const unsigned CAP_SAMPLES = 4;
/* A limiter caps the audio too, but mostly leaves a wider and thinner pile. */
static const DqPileup EXACT = {.middle = 0.99F, .ratio = 2.2F};

/* How far below the middle samples count as clipped. */
static const float LEAST_MARGIN = 0.025F;
static const float MOST_RINGING = 0.1F;
static const float MOST_MARGIN = 0.18F;

typedef struct Bin {
    uint32_t samples;
    uint32_t crests; /* That peak in this bin. */
    uint64_t dwells; /* The set of the times that they stay near the top, in quarter octaves. */
} Bin;

static void merge_bin(Bin *sum, const Bin *bin)
{
    sum->samples += bin->samples;
    sum->crests += bin->crests;
    sum->dwells |= bin->dwells;
}

static uint64_t dwell_bit(size_t dwell)
{
    size_t octave = 0;
    for (; dwell >= 8 && octave < 14; octave++)
        dwell /= 2;
    return (uint64_t)1 << (4 * octave + dwell % 8);
}

/* Evenly spread between 0 and 1, by the golden ratio. */
static float place_in_cell(size_t index)
{
    return (float)(int32_t)(((uint32_t)index * 2654435769U) >> 8) * 0x1p-24F;
}

/* Adds the crest that starts at `i`, and returns its end. Bins count down from the envelope. */
static size_t add_crest(Bin *bins, const DqEnvelope *envelope, const uint8_t *explained, float step,
                        size_t i)
{
    int peak = BINS;
    size_t dwell = 0, end = i;
    for (size_t at = i / envelope->step; i == end && i < envelope->count; at++) {
        const float scale = 1 / (envelope->tops[at] * BIN_HEIGHT);
        for (end = MIN((at + 1) * envelope->step, envelope->count); i < end; i++) {
            const float value = envelope->sign * envelope->samples[i] - step * place_in_cell(i);
            const float depth = 1 / BIN_HEIGHT - value * scale;
            if (depth >= BINS)
                break;
            const int bin = (int)depth;
            dwell += bin < BINS / 2;
            if (!explained || !explained[i]) {
                bins[bin].samples++;
                peak = MIN(peak, bin);
            }
        }
    }
    if (peak < BINS)
        merge_bin(&bins[peak], &(Bin){.crests = 1, .dwells = dwell_bit(dwell)});
    return i;
}

/* A steady tone may have flat crests of its own, but they are all alike. So the crests `on` a pile
 * count only as far as they differ in dwell, and come with others that stay below it. */
static float count_independent_crests(const Bin *on, const Bin *all)
{
    const float kinds = (float)__builtin_popcountll(on->dwells);
    const float below = MAX((float)(all->crests - on->crests) - 1, 0);
    if ((float)(all->samples - on->samples) < LEAST_FLANK * (float)on->crests)
        return 0;
    return MIN(MIN((float)on->crests, 2.5F * below), MAX(kinds * kinds * kinds / 2, 1));
}

static bool repeats_peak(const DqEnvelope *envelope)
{
    if (envelope->peak < QUIETEST_CAP)
        return false;
    size_t i = 0;
    for (unsigned found = 0; found < CAP_SAMPLES; found++, i++) {
        i = dq_find_reaching(envelope->samples, i, envelope->count, envelope->sign, envelope->peak);
        if (i >= envelope->count)
            return false;
    }
    return true;
}

DqPileup dq_pileup_find(const DqEnvelope *envelope, const uint8_t *explained, float step)
{
    Bin bins[BINS] = {{0}};
    const float lowest = DQ_LOWEST_ENVELOPE * envelope->peak;
    for (size_t i = 0; (i = dq_envelope_next(envelope, i, LOUD, lowest)) < envelope->count; i++)
        i = add_crest(bins, envelope, explained, step, i);

    Bin within[BINS + 1] = {{0}}; /* The sums of the first so many bins. */
    for (size_t n = 0; n < BINS; n++) {
        within[n + 1] = within[n];
        merge_bin(&within[n + 1], &bins[n]);
    }

    DqPileup best = {.ratio = NATURAL_RATIO};
    size_t middle = 0;
    for (size_t foot = 1; (float)foot * BIN_HEIGHT < 1 - LOWEST_FOOT; foot++) {
        const Bin *on = &within[foot];
        while (2 * within[middle + 1].samples < on->samples)
            middle++;
        const size_t spread = foot - middle;
        if (foot + 2 * spread > BINS)
            continue;

        /* Every crest has one highest sample, which a limiter may have put there. The count below
         * is raised by its standard error. */
        const float below = (float)(within[foot + 2 * spread].samples - on->samples);
        const float ratio =
            ((float)on->samples - (float)on->crests / 2) / (below + sqrtf(below) + 4);
        if (ratio > best.ratio)
            best = (DqPileup){
                .middle = 1 - ((float)middle + 0.5F) * BIN_HEIGHT,
                .spread = ((float)spread - 0.5F) * BIN_HEIGHT,
                .ratio = ratio,
                .strength = sqrtf(count_independent_crests(on, &within[BINS])) *
                            logf(ratio / NATURAL_RATIO),
            };
    }
    best.strength *= WIDEST_SPREAD / MAX(best.spread, WIDEST_SPREAD);
    best.capped = best.strength > 0 && repeats_peak(envelope);
    best.exact = best.capped && best.middle >= EXACT.middle && best.ratio >= EXACT.ratio;
    return best;
}

/* A clipped sample that passes for exact costs far more than the reverse, and the plateaus that
 * hide most ring most. What overshoots shows how much they ring, unless a ceiling cut it off. */
float dq_pileup_threshold(const DqPileup *pile)
{
    const float margin = 2 * pile->spread + MIN(MOST_RINGING, 2 * (1 - pile->middle));
    return pile->middle *
           (1 - CLAMP(margin, pile->exact ? DQ_RIPPLE_DEPTH : LEAST_MARGIN, MOST_MARGIN));
}
