/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "denoiser_slopes.h"

#include <math.h>
#include <string.h>

#define WIDTH 8
#define OCTAVE 0x1p23f
/* For the slope of WIDTH bins. A whole case's is about 1 dB. */
#define NEGLIGIBLE_DB 1e-6f

typedef float Vector __attribute__((vector_size(WIDTH * sizeof(float)), aligned(4), may_alias));
typedef int32_t Bits __attribute__((vector_size(WIDTH * sizeof(float))));

#define AT(floats) (*(Vector *)(floats))
#define WHERE(condition, value) ((Vector)((condition) & (Bits)(value)))
#define SPLAT(value) ((value) + (Vector){0})
#define MAXIMUM(a, b) (WHERE((a) > (b), a) + WHERE((a) <= (b), b))
#define BITS(value) __builtin_convertvector((Bits)(value), Vector)
#define LOG_RATIO(value, unit) ((BITS(value) - BITS(unit)) * (DQ_FEATURE_SCALE / OCTAVE))

/* The denoiser at WIDTH neighbouring bins. */
typedef struct Pass {
    Vector energy, level, variance, factor;
    Vector values[DQ_FEATURES], features[DQ_FEATURES];
    Vector linear, first[DQ_FIRST_UNITS], second[DQ_SECOND_UNITS];
    Bits free; /* Where the exponent is within its limits. */
} Pass;

/* The slopes of the weights, not yet summed over the vector or spread over the conditions. */
typedef struct Sums {
    Vector offsets[DQ_FIRST_UNITS];
    Vector by_feature[DQ_FEATURES][DQ_FIRST_UNITS];
    Vector by_unit[DQ_FIRST_UNITS][DQ_SECOND_UNITS];
    Vector bias[DQ_SECOND_UNITS], output[DQ_SECOND_UNITS];
} Sums;

static size_t place_of(size_t bin, size_t bins)
{
    return bin % 2 ? bins - 1 - bin / 2 : bin / 2;
}

static void describe(const DqShrinkage *s, size_t bin, Pass *p)
{
    const float *own = s->own + bin, *before = s->before + bin, *after = s->after + bin;
    Vector *values = p->values;
    values[DQ_FEATURE_OWN] = AT(own);
    values[DQ_FEATURE_BESIDE] = AT(own - 1) + AT(own + 1);
    values[DQ_FEATURE_NEAR] = AT(own - 2) + AT(own + 2);
    values[DQ_FEATURE_AROUND] = SPLAT(0);
    for (int distance = 3; distance <= DQ_DENOISER_REACH; distance++)
        values[DQ_FEATURE_AROUND] += AT(own - distance) + AT(own + distance);
    values[DQ_FEATURE_BEFORE] = AT(before);
    values[DQ_FEATURE_AFTER] = AT(after);
    values[DQ_FEATURE_DIAGONAL] = AT(before - 1) + AT(before + 1) + AT(after - 1) + AT(after + 1);
    values[DQ_FEATURE_EARLIER] = AT(s->earlier + bin);
    values[DQ_FEATURE_PAST] = AT(s->past + bin) * s->total;
    values[DQ_FEATURE_FUTURE] = AT(s->future + bin) * s->total;
    values[DQ_FEATURE_INPUT] = AT(s->input + bin);

    p->level = -MAXIMUM(-p->energy / s->threshold, SPLAT(-DQ_MOST_LEVEL));
    const Vector numbers = (Vector){1, 2, 3, 4, 5, 6, 7, 8} + (float)bin;
    p->features[DQ_FEATURE_LEVEL] = LOG_RATIO(p->level, SPLAT(DQ_MIDDLE_LEVEL));
    p->features[DQ_FEATURE_FREQUENCY] = LOG_RATIO(numbers, SPLAT(DQ_MIDDLE_BIN));
    for (size_t f = DQ_FEATURE_OWN; f < DQ_FEATURES; f++) {
        values[f] += DQ_FEATURE_FLOOR * p->energy;
        p->features[f] = LOG_RATIO(values[f], p->energy);
    }
}

static void evaluate(const DqShrinkage *s, const float *offsets, Pass *p)
{
    const DqDenoiser *denoiser = s->denoiser;
    for (size_t u = 0; u < DQ_FIRST_UNITS; u++) {
        Vector sum = SPLAT(offsets[u]);
        for (size_t f = 0; f < DQ_FEATURES; f++)
            sum += p->features[f] * denoiser->by_feature[f][u];
        if (u == 0)
            p->linear = sum;
        p->first[u] = WHERE(sum > 0, sum);
    }
    Vector exponent = p->linear;
    for (size_t v = 0; v < DQ_SECOND_UNITS; v++) {
        Vector sum = SPLAT(denoiser->bias[v]);
        for (size_t u = 0; u < DQ_FIRST_UNITS; u++)
            sum += p->first[u] * denoiser->by_unit[u][v];
        p->second[v] = WHERE(sum > 0, sum);
        exponent += p->second[v] * denoiser->output[v];
    }
    p->free = (exponent > -DQ_MOST_EXPONENT) & (exponent < DQ_MOST_EXPONENT);
    exponent = MAXIMUM(exponent, SPLAT(-DQ_MOST_EXPONENT));
    exponent = -MAXIMUM(-exponent, SPLAT(-DQ_MOST_EXPONENT));
    p->factor = (Vector) __builtin_convertvector(exponent * OCTAVE + BITS(SPLAT(1)), Bits);
    p->variance = WHERE(p->level > s->gate, (p->level - s->gate) * p->factor);
}

/* The slope of one bin's variance, from that of its part of the filter. */
static float variance_slope(const Designed *designed, size_t bin, float energy)
{
    const DqShrinkage *s = &designed->shrinkage;
    const size_t bins = s->bins, at = place_of(bin, bins);
    const float *shares = designed->filter.shares + at, *slopes = designed->filter_slopes + at;
    if (!s->pair)
        return -shares[0] * shares[0] * slopes[0];

    float runs[2];
    for (size_t run = 0; run < 2; run++) {
        const size_t i = (1 + run) * bins + DQ_ROW_MARGIN + at;
        runs[run] = (s->own[i] + s->neighbour * (s->before[i] + s->after[i])) / energy;
    }
    /* The filter F changes by -F D F, with D the covariance's direction. */
    const float d0 = 0.5f + s->spread + runs[0] / 2, d1 = 0.5f + s->spread - runs[0] / 2;
    const float a = shares[0], b = shares[bins], c = shares[2 * bins], d = runs[1];
    return -slopes[0] * (a * a * d0 + 2 * a * c * d + c * c * d1) -
           slopes[bins] * (c * c * d0 + 2 * b * c * d + b * b * d1) -
           slopes[2 * bins] * (a * c * d0 + (a * b + c * c) * d + b * c * d1);
}

static void unevaluate(const DqDenoiser *denoiser, const Pass *p, const Vector *exponent,
                       Sums *sums, Vector *features)
{
    Vector second[DQ_SECOND_UNITS], first[DQ_FIRST_UNITS];
    for (size_t v = 0; v < DQ_SECOND_UNITS; v++) {
        sums->output[v] += *exponent * p->second[v];
        second[v] = WHERE(p->second[v] > 0, *exponent * denoiser->output[v]);
        sums->bias[v] += second[v];
    }
    for (size_t u = 0; u < DQ_FIRST_UNITS; u++) {
        Vector sum = {0};
        for (size_t v = 0; v < DQ_SECOND_UNITS; v++) {
            sums->by_unit[u][v] += p->first[u] * second[v];
            sum += second[v] * denoiser->by_unit[u][v];
        }
        first[u] = WHERE(p->first[u] > 0, sum);
        if (u == 0)
            first[u] += *exponent;
        sums->offsets[u] += first[u];
    }
    for (size_t f = 0; f < DQ_FEATURES; f++) {
        Vector sum = {0};
        for (size_t u = 0; u < DQ_FIRST_UNITS; u++) {
            sums->by_feature[f][u] += p->features[f] * first[u];
            sum += first[u] * denoiser->by_feature[f][u];
        }
        features[f] = sum;
    }
}

static void add_either_side(float *slopes, int distance, const Vector *slope)
{
    AT(slopes - distance) += *slope;
    AT(slopes + distance) += *slope;
}

/* The logarithm and the power are taken as exact here, and not as their straight pieces. */
static void undescribe(const Designed *designed, size_t bin, const Pass *p, const Vector *level,
                       Vector *slopes)
{
    const DqShrinkage *s = &designed->shrinkage;
    const float scale = DQ_FEATURE_SCALE / (float)M_LN2;
    Vector logarithm = scale * slopes[DQ_FEATURE_LEVEL] + *level * p->level, floors = {0};
    logarithm = WHERE(p->level < DQ_MOST_LEVEL, logarithm);
    for (size_t f = DQ_FEATURE_OWN; f < DQ_FEATURES; f++) {
        logarithm -= scale * slopes[f];
        slopes[f] *= scale / p->values[f];
        floors += slopes[f];
    }
    const Vector energy = logarithm / p->energy + DQ_FEATURE_FLOOR * floors;

    float *own = designed->own->row_slopes + bin;
    float *before = designed->before->row_slopes + bin, *after = designed->after->row_slopes + bin;
    AT(own) += energy + slopes[DQ_FEATURE_OWN];
    AT(before) += s->neighbour * energy + slopes[DQ_FEATURE_BEFORE];
    AT(after) += s->neighbour * energy + slopes[DQ_FEATURE_AFTER];
    AT(designed->earlier->row_slopes + bin) += slopes[DQ_FEATURE_EARLIER];
    add_either_side(before, 1, &slopes[DQ_FEATURE_DIAGONAL]);
    add_either_side(after, 1, &slopes[DQ_FEATURE_DIAGONAL]);
    add_either_side(own, 1, &slopes[DQ_FEATURE_BESIDE]);
    add_either_side(own, 2, &slopes[DQ_FEATURE_NEAR]);
    for (int distance = 3; distance <= DQ_DENOISER_REACH; distance++)
        add_either_side(own, distance, &slopes[DQ_FEATURE_AROUND]);
}

static void add_totals(float *totals, const void *vectors, size_t bytes)
{
    for (size_t i = 0; i < bytes / sizeof(Vector); i++)
        for (size_t j = 0; j < WIDTH; j++)
            totals[i] += ((const Vector *)vectors)[i][j];
}

static void add_sums(const Sums *sums, const float *conditions, DqDenoiser *gradient)
{
    float offsets[DQ_FIRST_UNITS] = {0};
    add_totals(offsets, sums->offsets, sizeof sums->offsets);
    for (size_t c = 0; c < DQ_CONDITIONS; c++)
        for (size_t u = 0; u < DQ_FIRST_UNITS; u++)
            gradient->by_condition[c][u] += conditions[c] * offsets[u];
    for (size_t f = 0; f < DQ_FEATURES; f++)
        add_totals(gradient->by_feature[f], sums->by_feature[f], sizeof sums->by_feature[f]);
    for (size_t u = 0; u < DQ_FIRST_UNITS; u++)
        add_totals(gradient->by_unit[u], sums->by_unit[u], sizeof sums->by_unit[u]);
    add_totals(gradient->bias, sums->bias, sizeof sums->bias);
    add_totals(gradient->output, sums->output, sizeof sums->output);
}

static bool any(const Bits *conditions)
{
    uint64_t parts[sizeof(Bits) / sizeof(uint64_t)];
    memcpy(parts, conditions, sizeof parts);
    return parts[0] | parts[1] | parts[2] | parts[3];
}

/* Most bins are: those far below or above the threshold, and those of iterations long past. */
static bool is_negligible(const Designed *designed, size_t bin)
{
    const size_t bins = designed->shrinkage.bins, runs = designed->shrinkage.pair ? 2 : 1;
    float sum = 0;
    for (size_t run = 0; run < runs; run++)
        for (size_t i = 0; i < WIDTH; i++) {
            const size_t at = run * bins + place_of(bin + i, bins);
            const float share = designed->filter.shares[at];
            sum += fabsf(designed->filter_slopes[at]) * share * (1 - share);
        }
    return sum < NEGLIGIBLE_DB;
}

void undesign(const Designed *designed, bool feedback, DqDenoiser *gradient)
{
    const DqShrinkage *s = &designed->shrinkage;
    float offsets[DQ_FIRST_UNITS] = {0};
    for (size_t c = 0; c < DQ_CONDITIONS; c++)
        for (size_t u = 0; u < DQ_FIRST_UNITS; u++)
            offsets[u] += s->conditions[c] * s->denoiser->by_condition[c][u];

    _Alignas(64) Sums sums = {0};
    const Vector least = SPLAT(s->gate * s->threshold);
    for (size_t bin = 0; bin < 2 * designed->filter.reach; bin += WIDTH) {
        const Vector energy =
            AT(s->own + bin) + s->neighbour * (AT(s->before + bin) + AT(s->after + bin));
        const Bits open = energy > least;
        if (!any(&open) || is_negligible(designed, bin))
            continue;
        Pass p;
        p.energy = MAXIMUM(energy, least);
        describe(s, bin, &p);
        evaluate(s, offsets, &p);

        Vector variance, features[DQ_FEATURES];
        for (size_t i = 0; i < WIDTH; i++)
            variance[i] = open[i] ? variance_slope(designed, bin + i, p.energy[i]) : 0;
        const Vector exponent = WHERE(open & p.free, variance * p.variance * (float)M_LN2);
        unevaluate(s->denoiser, &p, &exponent, &sums, features);
        if (!feedback)
            continue;
        const Vector level = WHERE(open, variance * p.factor);
        undescribe(designed, bin, &p, &level, features);
    }
    add_sums(&sums, s->conditions, gradient);
}

static void unshrink_one(const float *restrict share, float *restrict share_slopes,
                         const float *restrict z, float *restrict g, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        share_slopes[i] += g[2 * i] * z[2 * i] + g[2 * i + 1] * z[2 * i + 1];
        g[2 * i] *= share[i];
        g[2 * i + 1] *= share[i];
    }
}

static void unshrink_pair(const float *shares, float *share_slopes, size_t bins, const float *z0,
                          const float *z1, float *g0, float *g1, size_t count)
{
#pragma omp simd
    for (size_t i = 0; i < count; i++) {
        const size_t re = 2 * i, im = 2 * i + 1;
        const float a = shares[i], b = shares[bins + i], c = shares[2 * bins + i];
        const float re0 = g0[re], im0 = g0[im], re1 = g1[re], im1 = g1[im];
        share_slopes[i] += re0 * z0[re] + im0 * z0[im];
        share_slopes[bins + i] += re1 * z1[re] + im1 * z1[im];
        share_slopes[2 * bins + i] += re0 * z1[re] + im0 * z1[im] + re1 * z0[re] + im1 * z0[im];
        g0[re] = a * re0 + c * re1;
        g0[im] = a * im0 + c * im1;
        g1[re] = b * re1 + c * re0;
        g1[im] = b * im1 + c * im0;
    }
}

void unshrink(const Designed *designed, const DqSpectra *spectra, const DqSpectra *slopes)
{
    const size_t bins = slopes->bins, reach = designed->filter.reach;
    for (size_t end = 0; end < 2; end++) {
        const size_t at = end * (bins - reach), kept = 2 * end * reach;
        const float *shares = designed->filter.shares + at;
        if (slopes->second)
            unshrink_pair(shares, designed->filter_slopes + at, bins, spectra->first + kept,
                          spectra->second + kept, slopes->first + 2 * at, slopes->second + 2 * at,
                          reach);
        else
            unshrink_one(shares, designed->filter_slopes + at, spectra->first + kept,
                         slopes->first + 2 * at, reach);
    }
}

static void unmeasure_channel(const float *restrict row, const float *restrict spectrum,
                              float *restrict slopes, size_t bins)
{
    for (size_t at = 0; at < bins / 2; at++) {
        slopes[2 * at] += 2 * row[2 * at] * spectrum[2 * at];
        slopes[2 * at + 1] += 2 * row[2 * at] * spectrum[2 * at + 1];
    }
    static float odd[MOST_HOP / 2];
    const size_t half = bins / 2;
    for (size_t at = 0; at < half; at++)
        odd[at] = row[2 * at + 1];
    for (size_t at = half; at < bins; at++) {
        slopes[2 * at] += 2 * odd[bins - 1 - at] * spectrum[2 * at];
        slopes[2 * at + 1] += 2 * odd[bins - 1 - at] * spectrum[2 * at + 1];
    }
}

void unmeasure(const Measured *measured, const DqSpectra *slopes)
{
    float *row = measured->row_slopes;
    const size_t bins = slopes->bins;
    for (size_t i = 0; i < DQ_DENOISER_REACH; i++) {
        row[i] += *(row - 1 - i);
        row[bins - 1 - i] += row[bins + i];
    }
    unmeasure_channel(row, measured->spectra.first, slopes->first, bins);
    if (slopes->second)
        unmeasure_channel(row, measured->spectra.second, slopes->second, bins);
}
