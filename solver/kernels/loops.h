/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The loops of kernels.h, written once. The file that includes this one first defines KERNELS and
 * KERNELS_NAME, a type Vector of WIDTH floats that takes the arithmetic operators, and: splat,
 * load, store, load_complex, store_complex, mul_add, minimum, maximum, magnitude, root and
 * rough_reciprocal, which may be off by a few percent. */
#include "kernels/kernels.h"

static void fold(const DqFolding *folding, const float *samples, float *folded)
{
    const DqFolding f = *folding;
    for (size_t i = 0; i < f.hop; i += WIDTH) {
        const Vector late = load(samples + f.hop + i);
        const Vector difference = load(samples + i) - late;
        store_complex(folded + 2 * i, load(f.sin_cos + i) * difference,
                      mul_add(load(f.sin_sin + i), difference, late));
    }
}

static inline void unfold_at(const DqFolding *f, const float *folded, size_t i, Vector *early,
                             Vector *late)
{
    Vector real, imaginary;
    load_complex(folded + 2 * i, &real, &imaginary);
    *early = mul_add(load(f->sin_cos + i), real, load(f->sin_sin + i) * imaginary);
    *late = imaginary - *early;
}

static void unfold(const DqFolding *folding, const float *folded, float *samples)
{
    const DqFolding f = *folding;
    for (size_t i = 0; i < f.hop; i += WIDTH) {
        Vector early, late;
        unfold_at(&f, folded, i, &early, &late);
        store(samples + i, load(samples + i) + early);
        store(samples + f.hop + i, load(samples + f.hop + i) + late);
    }
}

/* Records a frame's own energy, and adds that of its neighbours. */
static inline Vector neighbourhood(const DqShrinkage *s, size_t at, Vector own)
{
    const Vector others = load(s->before + at) + load(s->after + at);
    store(s->energy + at, own);
    return mul_add(splat(s->neighbour), others, own);
}

static void shrink(const DqShrinkage *shrinkage, float *spectrum)
{
    const DqShrinkage s = *shrinkage;
    for (size_t i = 0; i < s.bins; i += WIDTH) {
        Vector real, imaginary;
        load_complex(spectrum + 2 * i, &real, &imaginary);
        const Vector energy = neighbourhood(&s, i, mul_add(real, real, imaginary * imaginary));
        const Vector threshold = splat(s.threshold);
        const Vector removed = splat(s.scale) * threshold / (threshold + energy);
        store_complex(spectrum + 2 * i, removed * real, removed * imaginary);
    }
}

/* Removes t * (C + t)^-1 * z, with C the 2 by 2 covariance: each principal axis is shrunk by its
 * own energy, with no need to find the axes. */
static void shrink_pair(const DqShrinkage *shrinkage, float *first, float *second)
{
    const DqShrinkage s = *shrinkage;
    for (size_t i = 0; i < s.bins; i += WIDTH) {
        Vector re0, im0, re1, im1;
        load_complex(first + 2 * i, &re0, &im0);
        load_complex(second + 2 * i, &re1, &im1);
        const Vector energy0 = neighbourhood(&s, i, mul_add(re0, re0, im0 * im0));
        const Vector energy1 = neighbourhood(&s, s.bins + i, mul_add(re1, re1, im1 * im1));
        const Vector product = neighbourhood(&s, 2 * s.bins + i, mul_add(re0, re1, im0 * im1));
        const Vector threshold = splat(s.threshold);
        const Vector diagonal = mul_add(splat(s.spread), energy0 + energy1, threshold);

        /* Scaled to about 1, or the determinant would leave the range of a float. */
        const Vector unit = rough_reciprocal(energy0 + energy1 + diagonal);
        const Vector a = (energy0 + diagonal) * unit, b = (energy1 + diagonal) * unit;
        const Vector c = product * unit;
        const Vector removed = splat(s.scale * s.threshold) * unit / (a * b - c * c);
        store_complex(first + 2 * i, removed * (b * re0 - c * re1), removed * (b * im0 - c * im1));
        store_complex(second + 2 * i, removed * (a * re1 - c * re0), removed * (a * im1 - c * im0));
    }
}

/* What rounding the corners of a projection adds to it. */
static inline Vector rounding(Vector value, Vector low, Vector high, float softness)
{
    const Vector near_low = maximum(splat(softness) - magnitude(value - low), splat(0));
    const Vector near_high = maximum(splat(softness) - magnitude(value - high), splat(0));
    return (near_low - near_high) * splat(0.25f / softness) * (near_low + near_high);
}

static void advance(const DqFolding *folding, const float *removed, const DqAdvance *arrays)
{
    const DqFolding f = *folding;
    const DqAdvance a = *arrays;
    for (size_t i = 0; i < f.hop; i += WIDTH) {
        Vector early, late;
        unfold_at(&f, removed, i, &early, &late);
        const Vector lost = early + load(a.carry + i);
        const Vector shrunk = load(a.pulled + i) - lost;
        const Vector ahead = mul_add(splat(a.momentum), shrunk - load(a.estimate + i),
                                     mul_add(splat(-a.reflection), lost, shrunk));
        store(a.carry + i, late);
        store(a.estimate + i, shrunk);

        const Vector low = load(a.low + i), high = load(a.high + i);
        Vector pull = minimum(maximum(ahead, low), high) - ahead;
        if (a.softness > 0)
            pull += rounding(ahead, low, high, a.softness);
        store(a.pulled + i, mul_add(splat(a.step), pull, ahead));
    }
}

static float total(Vector vector)
{
    float parts[WIDTH], sum = 0;
    store(parts, vector);
    for (size_t i = 0; i < WIDTH; i++)
        sum += parts[i];
    return sum;
}

static float root_sum(const float *spectrum, size_t bins)
{
    Vector sum = splat(0);
    for (size_t i = 0; i < bins; i += WIDTH) {
        Vector real, imaginary;
        load_complex(spectrum + 2 * i, &real, &imaginary);
        sum += root(root(mul_add(real, real, imaginary * imaginary)));
    }
    return total(sum);
}

const DqKernels KERNELS = {
    .name = KERNELS_NAME,
    .fold = fold,
    .unfold = unfold,
    .shrink = shrink,
    .shrink_pair = shrink_pair,
    .advance = advance,
    .root_sum = root_sum,
};
