/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The part of loops.h that measures and shrinks spectra.
 *
 * A spectrum has the even bins rising from its start, and the odd ones from its end. A block is a
 * vector from each, which together cover neighbouring frequencies. */
#include "kernels/kernels.h"

#define BLOCK (2 * (size_t)WIDTH)
/* A float's bits are its logarithm, in straight pieces: this many to a doubling. */
#define OCTAVE 0x1p23f

static inline size_t mirror(size_t bins, size_t at)
{
    return bins - WIDTH - at;
}

/* Where a row has the run of a pair's differences (0) or products (1). */
static inline size_t run_at(size_t bins, size_t run)
{
    return (1 + run) * bins + DQ_ROW_MARGIN;
}

static inline Vector measure_at(const DqSpectra *s, size_t at, float *row)
{
    Vector re0, im0, re1, im1;
    load_complex(s->first + 2 * at, &re0, &im0);
    const Vector first = mul_add(re0, re0, im0 * im0);
    if (!s->second)
        return first;
    load_complex(s->second + 2 * at, &re1, &im1);
    const Vector second = mul_add(re1, re1, im1 * im1);
    store(row + run_at(s->bins, 0) + at, first - second);
    store(row + run_at(s->bins, 1) + at, mul_add(re0, re1, im0 * im1));
    return first + second;
}

static float measure(const DqSpectra *spectra, float *row)
{
    const DqSpectra s = *spectra;
    Vector sum = splat(0);
    for (size_t at = 0; at < s.bins / 2; at += WIDTH) {
        const Vector even = measure_at(&s, at, row), odd = measure_at(&s, mirror(s.bins, at), row);
        store_complex(row + 2 * at, even, reverse(odd));
        sum += even + odd;
    }
    /* The spectrum of a real signal is mirrored at both ends. */
    for (size_t i = 0; i < DQ_DENOISER_REACH; i++) {
        *(row - 1 - i) = row[i];
        row[s.bins + i] = row[s.bins - 1 - i];
    }
    return total(sum);
}

static inline Vector three_frames(const DqShrinkage *s, size_t at)
{
    return mul_add(splat(s->neighbour), load(s->before + at) + load(s->after + at),
                   load(s->own + at));
}

static inline Vector either_side(const float *at, size_t distance)
{
    return load(at - distance) + load(at + distance);
}

static inline Vector log_ratio(Vector value, Vector unit)
{
    return mul_add(to_bits(value), splat(DQ_FEATURE_SCALE / OCTAVE),
                   to_bits(unit) * splat(-DQ_FEATURE_SCALE / OCTAVE));
}

static inline void describe(const DqShrinkage *s, size_t bin, Vector energy, Vector level,
                            Vector *features)
{
    static const float COUNTING[] = {1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16};
    const float *own = s->own + bin;
    Vector around = either_side(own, 3);
    for (size_t distance = 4; distance <= DQ_DENOISER_REACH; distance++)
        around += either_side(own, distance);

    features[DQ_FEATURE_LEVEL] = log_ratio(level, splat(DQ_MIDDLE_LEVEL));
    features[DQ_FEATURE_FREQUENCY] =
        log_ratio(load(COUNTING) + splat((float)bin), splat(DQ_MIDDLE_BIN));
    features[DQ_FEATURE_OWN] = load(own);
    features[DQ_FEATURE_BESIDE] = either_side(own, 1);
    features[DQ_FEATURE_NEAR] = either_side(own, 2);
    features[DQ_FEATURE_AROUND] = around;
    features[DQ_FEATURE_BEFORE] = load(s->before + bin);
    features[DQ_FEATURE_AFTER] = load(s->after + bin);
    features[DQ_FEATURE_DIAGONAL] =
        either_side(s->before + bin, 1) + either_side(s->after + bin, 1);
    features[DQ_FEATURE_EARLIER] = load(s->earlier + bin);
    features[DQ_FEATURE_PAST] = load(s->past + bin) * splat(s->total);
    features[DQ_FEATURE_FUTURE] = load(s->future + bin) * splat(s->total);
    features[DQ_FEATURE_INPUT] = load(s->input + bin);
    for (size_t f = DQ_FEATURE_OWN; f < DQ_FEATURES; f++)
        features[f] = log_ratio(mul_add(energy, splat(DQ_FEATURE_FLOOR), features[f]), energy);
}

static inline Vector factor(const DqDenoiser *denoiser, const float *offsets,
                            const Vector *features)
{
    Vector first[DQ_FIRST_UNITS], second[DQ_SECOND_UNITS];
    for (size_t u = 0; u < DQ_FIRST_UNITS; u++)
        first[u] = splat(offsets[u]);
#pragma GCC unroll 1 /* Unrolled, the sums spill from the registers. */
    for (size_t f = 0; f < DQ_FEATURES; f++)
        for (size_t u = 0; u < DQ_FIRST_UNITS; u++)
            first[u] = mul_add(features[f], splat(denoiser->by_feature[f][u]), first[u]);

    Vector exponent = first[0], positive[DQ_FIRST_UNITS];
    for (size_t u = 0; u < DQ_FIRST_UNITS; u++)
        positive[u] = maximum(first[u], splat(0));
    for (size_t v = 0; v < DQ_SECOND_UNITS; v++)
        second[v] = splat(denoiser->bias[v]);
#pragma GCC unroll 1
    for (size_t u = 0; u < DQ_FIRST_UNITS; u++)
        for (size_t v = 0; v < DQ_SECOND_UNITS; v++)
            second[v] = mul_add(positive[u], splat(denoiser->by_unit[u][v]), second[v]);

    for (size_t v = 0; v < DQ_SECOND_UNITS; v++)
        exponent = mul_add(maximum(second[v], splat(0)), splat(denoiser->output[v]), exponent);
    exponent = minimum(maximum(exponent, splat(-DQ_MOST_EXPONENT)), splat(DQ_MOST_EXPONENT));
    return from_bits(mul_add(exponent, splat(OCTAVE), to_bits(splat(1))));
}

/* In units of lambda squared. `energy` is at least the gate's. */
static inline Vector variance_at(const DqShrinkage *s, const float *offsets, size_t bin,
                                 Vector energy)
{
    const Vector level = minimum(energy * splat(1 / s->threshold), splat(DQ_MOST_LEVEL));
    const Vector plain = maximum(level - splat(s->gate), splat(0));
    if (!s->denoiser)
        return plain;
    Vector features[DQ_FEATURES];
    describe(s, bin, energy, level, features);
    return plain * factor(s->denoiser, offsets, features);
}

/* (1 + C)^-1, with C the 2 by 2 covariance scaled to `variance`: each principal axis is shrunk by
 * its own energy, with no need to find the axes. */
static inline void design_pair_at(const DqShrinkage *s, size_t at, Vector variance, Vector energy,
                                  float *shares)
{
    const Vector inverse = splat(1) / energy;
    const Vector lean = three_frames(s, run_at(s->bins, 0) + at) * inverse * splat(0.5f);
    const Vector c = three_frames(s, run_at(s->bins, 1) + at) * inverse * variance;
    const Vector a = mul_add(variance, splat(0.5f + s->spread) + lean, splat(1));
    const Vector b = mul_add(variance, splat(0.5f + s->spread) - lean, splat(1));
    const Vector scale = splat(1) / (a * b - c * c);
    store(shares + at, scale * b);
    store(shares + s->bins + at, scale * a);
    store(shares + 2 * s->bins + at, -scale * c);
}

static void design_block(const DqShrinkage *s, const float *offsets, size_t at, float *shares)
{
    const Vector least = splat(s->gate * s->threshold);
    float variances[BLOCK], energies[BLOCK];
    for (size_t part = 0; part < BLOCK; part += WIDTH) {
        const size_t bin = 2 * at + part;
        const Vector energy = maximum(three_frames(s, bin), least);
        store(energies + part, energy);
        store(variances + part,
              any_above(energy, least) ? variance_at(s, offsets, bin, energy) : splat(0));
    }

    Vector even, odd, even_energy, odd_energy;
    load_complex(variances, &even, &odd);
    if (s->pair) {
        load_complex(energies, &even_energy, &odd_energy);
        design_pair_at(s, at, even, even_energy, shares);
        design_pair_at(s, mirror(s->bins, at), reverse(odd), reverse(odd_energy), shares);
    } else {
        store(shares + at, splat(1) / (splat(1) + even));
        store(shares + mirror(s->bins, at), splat(1) / (splat(1) + reverse(odd)));
    }
}

static void design(const DqShrinkage *shrinkage, DqFilter *filter)
{
    const DqShrinkage s = *shrinkage;
    float offsets[DQ_FIRST_UNITS] = {0};
    for (size_t c = 0; s.denoiser && c < DQ_CONDITIONS; c++)
        for (size_t u = 0; u < DQ_FIRST_UNITS; u++)
            offsets[u] += s.conditions[c] * s.denoiser->by_condition[c][u];

    /* Much of a spectrum lies below the gate, the top of it above all. */
    const Vector least = splat(s.gate * s.threshold);
    size_t end = s.bins;
    while (end > 0 &&
           !any_above(maximum(three_frames(&s, end - BLOCK), three_frames(&s, end - WIDTH)), least))
        end -= BLOCK;
    filter->reach = end / 2;
    for (size_t at = 0; at < end / 2; at += WIDTH)
        design_block(&s, offsets, at, filter->shares);
}

static inline void shrink_at(const float *shares, const DqSpectra *s, size_t at)
{
    Vector re0, im0, re1, im1;
    load_complex(s->first + 2 * at, &re0, &im0);
    const Vector a = load(shares + at);
    if (!s->second) {
        store_complex(s->first + 2 * at, a * re0, a * im0);
        return;
    }
    load_complex(s->second + 2 * at, &re1, &im1);
    const Vector b = load(shares + s->bins + at), c = load(shares + 2 * s->bins + at);
    store_complex(s->first + 2 * at, mul_add(a, re0, c * re1), mul_add(a, im0, c * im1));
    store_complex(s->second + 2 * at, mul_add(b, re1, c * re0), mul_add(b, im1, c * im0));
}

static void shrink(const DqFilter *filter, const DqSpectra *spectra)
{
    const DqFilter f = *filter;
    const DqSpectra s = *spectra;
    for (size_t at = 0; at < f.reach; at += WIDTH) {
        shrink_at(f.shares, &s, at);
        shrink_at(f.shares, &s, mirror(s.bins, at));
    }
}
