/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Each segment is judged against its own highest and lowest sample, so that neither a changing gain
 * nor the slow wander of the integrals matters. */
#include "damage/clipping/highpass_search.h"

#include "damage/scan.h"

#include <glib.h>

enum {
    SEGMENTS = 8,
    SEGMENT_BLOCKS = 2,
    LEAST_RATE = 11025, /* A sample is on a plateau or not, so some may be skipped unfiltered. */
    REFINEMENTS = 5,
};

/* Depths below a segment's top, as shares of its amplitude. */
static const float COARSE_DEPTH = 0.04F;
static const float FINE_DEPTH = 0.01F;

/* The corners that are tried lie a share and some hertz apart: close enough for one of them to
 * bring a plateau within the coarse depth. */
static const double LOWEST_HERTZ = 1.2;
static const double HIGHEST_HERTZ = 380;
static const double STEP_SHARE[] = {[1] = 0.16, [2] = 0.09};
static const double STEP_HERTZ = 3;
/* Of a second order: from two first-order stages to a little more resonant than Butterworth's. */
static const float MOST_RESONANCE = 1.3F;

/* Undoing a filter adds bass, but a depth does not grow by more than this with it: deep enough, any
 * audio is flat against its own rumble. */
static const float MOST_GROWTH = 1.3F;
/* A segment below this share of the loudest is taken to be intact. */
static const float QUIET = 0.5F;

/* As a share of all samples. */
static const float LEAST_FLATNESS = 0.01F;
/* A filter must beat a simpler or a known one by this factor. */
static const float CLEARLY = 1.1F;

struct DqHighpassSearch {
    unsigned rate;
    size_t stride;
    size_t length; /* Of a segment. */
    size_t segments;
    float *heard, *first, *second;
    float *straight;            /* One segment. */
    uint8_t *stuck;             /* Equal to a neighbour, as on a rail that came after the filter. */
    float amplitudes[SEGMENTS]; /* As heard; 0 for a quiet segment. */
};

typedef struct Candidate {
    DqHighpass filter;
    float flatness;
} Candidate;

DqHighpassSearch *dq_highpass_search_create(DqArena *arena, unsigned rate)
{
    DqHighpassSearch *search = DQ_TAKE(arena, DqHighpassSearch, 1);
    if (!search)
        return NULL;
    search->rate = rate;
    search->stride = MAX(rate / LEAST_RATE, 1);
    search->length = SEGMENT_BLOCKS * dq_block_frames(rate) / search->stride;
    search->heard = DQ_TAKE(arena, float, SEGMENTS * search->length);
    search->first = DQ_TAKE(arena, float, SEGMENTS * search->length);
    search->second = DQ_TAKE(arena, float, SEGMENTS * search->length);
    search->stuck = DQ_TAKE(arena, uint8_t, SEGMENTS * search->length);
    search->straight = DQ_TAKE(arena, float, search->length);
    return search;
}

/* Leaves a segment in `straight`, and its top as each side sees it. Returns its amplitude. */
static float straighten(DqHighpassSearch *search, size_t segment, DqHighpass filter,
                        float tops[DQ_SIDES])
{
    const size_t length = search->length, start = segment * length;
    const float *heard = search->heard + start;
    const float *first = search->first + start, *second = search->second + start;
    float *restrict straight = search->straight;
    for (size_t i = 0; i < length; i++)
        straight[i] = heard[i] + filter.first * first[i] + filter.second * second[i];
    for (int side = 0; side < DQ_SIDES; side++)
        tops[side] = dq_find_peak(straight, 0, length, dq_side_sign(side), -INFINITY);
    return MIN((tops[DQ_UPPER] + tops[DQ_LOWER]) / 2, MOST_GROWTH * search->amplitudes[segment]);
}

/* A round crest spends twice as long within four times the depth. Returns the samples within
 * `depth` beyond that. */
static int count_flat(const DqHighpassSearch *search, size_t segment, int side, float top,
                      float depth)
{
    const float sign = dq_side_sign(side), near = top - depth, far = top - 4 * depth;
    int flat = -2; /* The top itself is always near. */
    const uint8_t *stuck = search->stuck + segment * search->length;
    for (size_t i = 0; i < search->length; i++) {
        const float value = sign * search->straight[i];
        flat += (2 * (value > near) - (value > far)) & (stuck[i] - 1);
    }
    return MAX(flat, 0);
}

static float flatness(DqHighpassSearch *search, DqHighpass filter, float depth)
{
    int flat = 0;
    for (size_t segment = 0; segment < search->segments; segment++) {
        float tops[DQ_SIDES];
        if (search->amplitudes[segment] == 0)
            continue;
        const float amplitude = straighten(search, segment, filter, tops);
        for (int side = 0; side < DQ_SIDES; side++)
            flat += count_flat(search, segment, side, tops[side], depth * amplitude);
    }
    return (float)flat / (float)(search->segments * search->length);
}

static Candidate judge(DqHighpassSearch *search, DqHighpass filter)
{
    return (Candidate){filter, flatness(search, filter, COARSE_DEPTH) +
                                   flatness(search, filter, FINE_DEPTH)};
}

/* Sums of products of the audio (0) and its two integrals, each less its mean on the plateaus. */
typedef struct Moments {
    double of[3][3];
} Moments;

static void add_plateaus(const DqHighpassSearch *search, size_t segment, int side, float foot,
                         float amplitude, Moments *moments)
{
    const size_t start = segment * search->length;
    const float sign = dq_side_sign(side), *straight = search->straight;
    double count = 0, sums[3] = {0}, products[3][3] = {{0}};
    for (size_t i = 1; i + 1 < search->length; i++) {
        /* A plateau's first and last sample may belong to its flanks. */
        if (sign * straight[i] < foot || sign * straight[i - 1] < foot ||
            sign * straight[i + 1] < foot || search->stuck[start + i])
            continue;
        const double values[3] = {search->heard[start + i], search->first[start + i],
                                  search->second[start + i]};
        count++;
        for (int row = 0; row < 3; row++) {
            sums[row] += values[row];
            for (int column = 0; column < 3; column++)
                products[row][column] += values[row] * values[column];
        }
    }
    for (int row = 0; count > 1 && row < 3; row++)
        for (int column = 0; column < 3; column++)
            moments->of[row][column] += (products[row][column] - sums[row] * sums[column] / count) /
                                        (amplitude * amplitude);
}

/* The filter that levels the samples best that `filter` brings within `depth` of a flat top. */
static DqHighpass fit(DqHighpassSearch *search, DqHighpass filter, unsigned order, float depth)
{
    Moments moments = {0};
    for (size_t segment = 0; segment < search->segments; segment++) {
        float tops[DQ_SIDES];
        if (search->amplitudes[segment] == 0)
            continue;
        const float amplitude = straighten(search, segment, filter, tops);
        for (int side = 0; side < DQ_SIDES; side++)
            if (count_flat(search, segment, side, tops[side], depth * amplitude) > 0)
                add_plateaus(search, segment, side, tops[side] - depth * amplitude, amplitude,
                             &moments);
    }
    double(*m)[3] = moments.of;
    const double determinant = m[1][1] * m[2][2] - m[1][2] * m[1][2];
    if (order == 1 && m[1][1] > 0)
        return (DqHighpass){(float)(-m[0][1] / m[1][1]), 0};
    if (order == 2 && determinant > 0)
        return (DqHighpass){(float)((m[0][2] * m[1][2] - m[0][1] * m[2][2]) / determinant),
                            (float)((m[0][1] * m[1][2] - m[0][2] * m[1][1]) / determinant)};
    return filter;
}

static bool is_plausible(DqHighpass filter, unsigned order, unsigned rate)
{
    const double hertz = dq_highpass_hertz(filter, rate);
    return filter.first > 0 && dq_highpass_order(filter) == order && hertz >= LOWEST_HERTZ &&
           hertz <= HIGHEST_HERTZ && sqrtf(filter.second) <= MOST_RESONANCE * filter.first;
}

static Candidate refine(DqHighpassSearch *search, DqHighpass filter, unsigned order)
{
    Candidate best = judge(search, filter);
    for (int round = 0; round < REFINEMENTS; round++) {
        const float narrowing = (float)round / (REFINEMENTS - 1);
        const float depth = 2 * COARSE_DEPTH * powf(FINE_DEPTH / (2 * COARSE_DEPTH), narrowing);
        const DqHighpass fitted = fit(search, best.filter, order, depth);
        if (!is_plausible(fitted, order, search->rate))
            continue;
        const Candidate next = judge(search, fitted);
        if (next.flatness >= best.flatness)
            best = next;
    }
    return best;
}

static Candidate best_of_order(DqHighpassSearch *search, unsigned order)
{
    Candidate best = {0};
    double hertz = STEP_HERTZ;
    while (hertz < HIGHEST_HERTZ) {
        const DqHighpass filter = dq_highpass_at(order, hertz, search->rate);
        const float flat = flatness(search, filter, COARSE_DEPTH);
        if (flat > best.flatness)
            best = (Candidate){filter, flat};
        hertz += STEP_HERTZ + STEP_SHARE[order] * hertz;
    }
    return best.flatness < LEAST_FLATNESS ? (Candidate){0} : refine(search, best.filter, order);
}

static void gather(DqHighpassSearch *search, const DqHistory *history, uint64_t from)
{
    const size_t count = search->segments * search->length;
    const float *heard = search->heard;
    dq_history_read_integrals(history, from, count, search->stride, search->heard, search->first,
                              search->second);
    for (size_t i = 1; i + 1 < count; i++)
        search->stuck[i] = (heard[i] == heard[i - 1]) | (heard[i] == heard[i + 1]);
    search->stuck[count - 1] = false;

    float loudest = 0;
    for (size_t segment = 0; segment < search->segments; segment++) {
        const size_t start = segment * search->length, end = start + search->length;
        const float range = dq_find_peak(heard, start, end, 1, -INFINITY) +
                            dq_find_peak(heard, start, end, -1, -INFINITY);
        search->amplitudes[segment] = range / 2;
        loudest = MAX(loudest, range / 2);
    }
    for (size_t segment = 0; segment < search->segments; segment++)
        if (search->amplitudes[segment] < QUIET * loudest)
            search->amplitudes[segment] = 0;
}

DqHighpass dq_highpass_search(DqHighpassSearch *search, const DqHistory *history, uint64_t from,
                              DqHighpass known)
{
    from = dq_history_loudest(history, from, SEGMENTS * SEGMENT_BLOCKS);
    search->segments =
        MIN((size_t)(history->end - from) / (search->length * search->stride), SEGMENTS);
    if (search->segments == 0)
        return known;
    gather(search, history, from);

    const Candidate none = judge(search, (DqHighpass){0});
    Candidate best = none;
    for (unsigned order = 1; order <= 2; order++) {
        const Candidate next = best_of_order(search, order);
        if (next.flatness > CLEARLY * best.flatness)
            best = next;
    }
    const float as_known = judge(search, known).flatness;
    if (best.flatness > CLEARLY * as_known + LEAST_FLATNESS)
        return best.filter;
    return none.flatness > CLEARLY * as_known + LEAST_FLATNESS / 4 ? none.filter : known;
}
