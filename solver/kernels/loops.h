/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The loops of kernels.h, written once. The file that includes this one first defines KERNELS,
 * KERNELS_NAME and KERNELS_FFT, a type Vector of WIDTH floats that takes the arithmetic operators,
 * and: splat, load, store, load_complex, store_complex, reverse, mul_add, minimum, maximum,
 * magnitude, root, any_above, to_bits (a float's bits, as a number) and its inverse from_bits. */
#include "kernels/kernels.h"

#include <math.h>

static float total(Vector vector)
{
    float parts[WIDTH], sum = 0;
    store(parts, vector);
    for (size_t i = 0; i < WIDTH; i++)
        sum += parts[i];
    return sum;
}

#include "kernels/shrink.h"

static void fold(const DqFolding *folding, const float *samples, float *folded)
{
    const DqFolding f = *folding;
    for (size_t i = 0; i < f.hop; i += WIDTH) {
        const Vector early = load(samples + i), late = load(samples + f.hop + i);
        store_complex(
            folded + 2 * i, mul_add(load(f.early_real + i), early, load(f.late_real + i) * late),
            mul_add(load(f.early_imaginary + i), early, load(f.late_imaginary + i) * late));
    }
}

static void unfold(const DqFolding *folding, const float *folded, float *samples)
{
    const DqFolding f = *folding;
    for (size_t i = 0; i < f.hop; i += WIDTH) {
        Vector real, imaginary;
        load_complex(folded + 2 * i, &real, &imaginary);
        const Vector early =
            mul_add(load(f.early_real + i), real, load(f.early_imaginary + i) * imaginary);
        const Vector late =
            mul_add(load(f.late_real + i), real, load(f.late_imaginary + i) * imaginary);
        store(samples + i, load(samples + i) + early);
        store(samples + f.hop + i, load(samples + f.hop + i) + late);
    }
}

static void mix(float *to, const float *mean, float keep, const float *row, float take,
                size_t count)
{
    for (size_t i = 0; i < count; i += WIDTH)
        store(to + i, mul_add(splat(keep), load(mean + i), splat(take) * load(row + i)));
}

/* What rounding the corners of a projection adds to it. */
static inline Vector rounding(Vector value, Vector low, Vector high, float softness)
{
    const Vector near_low = maximum(splat(softness) - magnitude(value - low), splat(0));
    const Vector near_high = maximum(splat(softness) - magnitude(value - high), splat(0));
    return (near_low - near_high) * splat(0.25f / softness) * (near_low + near_high);
}

/* The sums are arranged for a short chain from the loads to the stores, which is what limits it. */
static inline void advance_with(const DqFolding f, const float *removed, const DqAdvance a,
                                float softness)
{
    const float scale = -1 / (float)f.hop;
    for (size_t i = 0; i < f.hop; i += WIDTH) {
        Vector real, imaginary;
        load_complex(removed + 2 * i, &real, &imaginary);
        const Vector lost =
            mul_add(load(f.early_real + i), real,
                    mul_add(load(f.early_imaginary + i), imaginary, load(a.carry + i)));
        const Vector pulled = load(a.pulled + i);
        const Vector coasting = mul_add(splat(a.momentum), pulled - load(a.estimate + i), pulled);
        const Vector ahead =
            mul_add(splat(scale * (1 + a.momentum + a.reflection)), lost, coasting);
        const Vector low = load(a.low + i), high = load(a.high + i);
        Vector aim = minimum(maximum(ahead, low), high);
        if (softness > 0)
            aim += rounding(ahead, low, high, softness);
        store(a.carry + i,
              mul_add(load(f.late_real + i), real, load(f.late_imaginary + i) * imaginary));
        store(a.estimate + i, mul_add(splat(scale), lost, pulled));
        store(a.pulled + i, mul_add(splat(a.step), aim - ahead, ahead));
    }
}

static void advance(const DqFolding *folding, const float *removed, const DqAdvance *arrays)
{
    if (arrays->softness > 0)
        advance_with(*folding, removed, *arrays, arrays->softness);
    else
        advance_with(*folding, removed, *arrays, 0);
}

/* The compiler vectorises this one. */
static void rebuild(const float *low, const float *high, float *restrict samples, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const float lower = low[i], upper = high[i];
        const float from = lower > -INFINITY ? lower : upper, to = upper < INFINITY ? upper : lower;
        samples[i] = from < INFINITY ? 0.5f * from + 0.5f * to : 0;
    }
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

/* A tile of outputs stays in registers: eight vectors, which keep the multipliers busy. */
enum {
    TILE_VECTORS = DQ_KERNEL_MULTIPLE / WIDTH,
    TILE_ROWS = (WIDTH + 1) / 2,
};

static inline void convolve_tile(const DqConvolution *layer, const float *in, size_t output,
                                 float *out)
{
    const size_t taps = layer->dilation ? 3 : 1, inputs = layer->inputs, outputs = layer->outputs;
    const float *weights = layer->weights + output;
    Vector sums[TILE_ROWS][TILE_VECTORS];
    for (size_t r = 0; r < TILE_ROWS; r++)
        for (size_t v = 0; v < TILE_VECTORS; v++)
            sums[r][v] = load(layer->biases + output + v * WIDTH);
    in -= layer->dilation * inputs;
    for (size_t tap = 0; tap < taps; tap++, in += layer->dilation * inputs)
        for (size_t i = 0; i < inputs; i++, weights += outputs)
            for (size_t r = 0; r < TILE_ROWS; r++)
                for (size_t v = 0; v < TILE_VECTORS; v++)
                    sums[r][v] =
                        mul_add(splat(in[r * inputs + i]), load(weights + v * WIDTH), sums[r][v]);
    for (size_t r = 0; r < TILE_ROWS; r++)
        for (size_t v = 0; v < TILE_VECTORS; v++)
            store(out + r * outputs + output + v * WIDTH,
                  maximum(sums[r][v] * splat(layer->unit), splat(layer->floor)));
}

static void convolve(const DqConvolution *layer, const float *in, float *out)
{
    const DqConvolution l = *layer;
    for (size_t row = 0; row < l.rows; row += TILE_ROWS)
        for (size_t output = 0; output < l.outputs; output += DQ_KERNEL_MULTIPLE)
            convolve_tile(&l, in + row * l.inputs, output, out + row * l.outputs);
}

const DqKernels KERNELS = {
    .name = KERNELS_NAME,
    .multiple = BLOCK,
    .fft = KERNELS_FFT,
    .fold = fold,
    .unfold = unfold,
    .measure = measure,
    .design = design,
    .shrink = shrink,
    .mix = mix,
    .advance = advance,
    .rebuild = rebuild,
    .root_sum = root_sum,
    .convolve = convolve,
};
