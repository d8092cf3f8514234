/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The stages of fft.h, written once. Beyond what loops.h needs, the file that includes this one
 * defines FFT_KERNELS, NARROWER_FFT and mul_sub, and load_columns and store_columns, which
 * transpose WIDTH rows.
 *
 * Decimation in frequency, in place, and backwards the same steps in reverse order. Between passes
 * a row is a vector of real parts and then one of imaginary ones. The steps have a negative
 * exponent; swapping the two parts on the way in and out gives the positive one that analysis
 * needs. */
#include "kernels/kernels.h"

#include <stdlib.h>

#define ROW (2 * (size_t)WIDTH)
/* So that the constant arguments select code, and the arrays stay in registers. */
#define INLINE static inline __attribute__((always_inline))
#define UNROLL _Pragma("GCC unroll 16")

typedef struct Row {
    Vector re, im;
} Row;

typedef enum Direction {
    FORWARD,
    BACKWARD,
} Direction;

INLINE Row load_row(const float *from)
{
    return (Row){load(from), load(from + WIDTH)};
}

INLINE void store_row(float *to, Row row)
{
    store(to, row.re);
    store(to + WIDTH, row.im);
}

INLINE Row swapped(Row row)
{
    return (Row){row.im, row.re};
}

INLINE Row plus(Row a, Row b)
{
    return (Row){a.re + b.re, a.im + b.im};
}

INLINE Row minus(Row a, Row b)
{
    return (Row){a.re - b.re, a.im - b.im};
}

INLINE Row plus_i_times(Row a, Row b)
{
    return (Row){a.re - b.im, a.im + b.re};
}

INLINE Row minus_i_times(Row a, Row b)
{
    return (Row){a.re + b.im, a.im - b.re};
}

INLINE Row times(Row a, Row b)
{
    return (Row){mul_sub(a.re, b.re, a.im * b.im), mul_add(a.re, b.im, a.im * b.re)};
}

INLINE Row plus_scaled(Row a, float scale, Row b)
{
    const Vector factor = splat(scale);
    return (Row){mul_add(factor, b.re, a.re), mul_add(factor, b.im, a.im)};
}

INLINE void dft3(Row *x)
{
    const float sine = 0.86602540378f;
    const Row sum = plus(x[1], x[2]), difference = minus(x[1], x[2]);
    const Row middle = plus_scaled(x[0], -0.5f, sum), turned = {difference.im, -difference.re};
    x[0] = plus(x[0], sum);
    x[1] = plus_scaled(middle, sine, turned);
    x[2] = plus_scaled(middle, -sine, turned);
}

INLINE void dft4(Row *x)
{
    const Row a = plus(x[0], x[2]), b = minus(x[0], x[2]);
    const Row c = plus(x[1], x[3]), d = minus(x[1], x[3]);
    x[0] = plus(a, c);
    x[1] = minus_i_times(b, d);
    x[2] = minus(a, c);
    x[3] = plus_i_times(b, d);
}

INLINE void dft8(Row *x)
{
    const float sine = 0.70710678119f;
    Row even[4] = {x[0], x[2], x[4], x[6]}, odd[4] = {x[1], x[3], x[5], x[7]};
    dft4(even);
    dft4(odd);
    const Row first = minus_i_times(odd[1], odd[1]), third = plus_i_times(odd[3], odd[3]);
    x[0] = plus(even[0], odd[0]);
    x[4] = minus(even[0], odd[0]);
    x[1] = plus_scaled(even[1], sine, first);
    x[5] = plus_scaled(even[1], -sine, first);
    x[2] = minus_i_times(even[2], odd[2]);
    x[6] = plus_i_times(even[2], odd[2]);
    x[3] = plus_scaled(even[3], -sine, third);
    x[7] = plus_scaled(even[3], sine, third);
}

/* Four by four. */
INLINE void dft16(Row *x)
{
    static const float COSINES[] = {1,  0.92387953251f,  0.70710678119f,  0.38268343237f,
                                    0,  -0.38268343237f, -0.70710678119f, -0.92387953251f,
                                    -1, -0.92387953251f};
    Row columns[4][4];
    UNROLL
    for (int c = 0; c < 4; c++) {
        UNROLL
        for (int r = 0; r < 4; r++)
            columns[c][r] = x[4 * r + c];
        dft4(columns[c]);
    }
    UNROLL
    for (int r = 0; r < 4; r++) {
        Row row[4];
        UNROLL
        for (int c = 0; c < 4; c++) {
            const Row root = {splat(COSINES[r * c]), splat(-COSINES[abs(r * c - 4)])};
            row[c] = r * c > 0 ? times(columns[c][r], root) : columns[c][r];
        }
        dft4(row);
        UNROLL
        for (int c = 0; c < 4; c++)
            x[4 * c + r] = row[c];
    }
}

INLINE void dft(Row *x, size_t radix)
{
    if (radix == 3)
        dft3(x);
    else if (radix == 4)
        dft4(x);
    else if (radix == 8)
        dft8(x);
    else
        dft16(x);
}

/* With no twiddles, they are all 1. */
INLINE void twiddle(Row *x, size_t radix, const float *twiddles)
{
    for (size_t leg = 1; twiddles && leg < radix; leg++)
        x[leg] = times(x[leg], (Row){splat(twiddles[2 * leg - 2]), splat(twiddles[2 * leg - 1])});
}

INLINE void mix_legs(Row *x, size_t radix, const float *twiddles, Direction direction)
{
    if (direction == BACKWARD)
        twiddle(x, radix, twiddles);
    dft(x, radix);
    if (direction == FORWARD)
        twiddle(x, radix, twiddles);
}

INLINE void butterfly(float *data, size_t stride, size_t radix, const float *twiddles,
                      Direction direction)
{
    Row x[8];
    for (size_t leg = 0; leg < radix; leg++)
        x[leg] = load_row(data + leg * stride);
    mix_legs(x, radix, twiddles, direction);
    for (size_t leg = 0; leg < radix; leg++)
        store_row(data + leg * stride, x[leg]);
}

INLINE void pass(float *data, size_t rows, const float *twiddles, Direction direction)
{
    const size_t stride = rows / 4 * ROW;
    butterfly(data, stride, 4, NULL, direction);
    for (size_t row = 1; row < rows / 4; row++)
        butterfly(data + row * ROW, stride, 4, twiddles + 6 * row, direction);
}

/* A block of 16 or 32 rows: one pass, and the butterflies that need no twiddles. */
INLINE void small_block(float *data, size_t rows, const float *twiddles, Direction direction)
{
    if (direction == FORWARD)
        pass(data, rows, twiddles, direction);
    for (size_t part = 0; part < 4; part++)
        butterfly(data + part * rows / 4 * ROW, ROW, rows / 4, NULL, direction);
    if (direction == BACKWARD)
        pass(data, rows, twiddles, direction);
}

typedef void (*Block)(float *data, size_t rows, const float *twiddles);

/* Depth first, so that a block is finished while it is in the cache. `rows` is 2^n, from 4. */
INLINE void block(float *data, size_t rows, const float *twiddles, Direction direction, Block self)
{
    if (rows == 4) {
        butterfly(data, ROW, 4, NULL, direction);
    } else if (rows == 8) {
        butterfly(data, ROW, 8, NULL, direction);
    } else if (rows == 16) {
        small_block(data, 16, twiddles, direction);
    } else if (rows == 32) {
        small_block(data, 32, twiddles, direction);
    } else {
        if (direction == FORWARD)
            pass(data, rows, twiddles, direction);
        for (size_t part = 0; part < 4; part++)
            self(data + part * rows / 4 * ROW, rows / 4, twiddles + 6 * rows / 4);
        if (direction == BACKWARD)
            pass(data, rows, twiddles, direction);
    }
}

static void forward_block(float *data, size_t rows, const float *twiddles)
{
    block(data, rows, twiddles, FORWARD, forward_block);
}

static void backward_block(float *data, size_t rows, const float *twiddles)
{
    block(data, rows, twiddles, BACKWARD, backward_block);
}

static const float *first_twiddles(const DqFft *fft)
{
    return fft->twiddles + fft->rows / WIDTH * (WIDTH - 1) * ROW;
}

INLINE Row fold_at(const DqFolding *f, const float *samples, size_t i)
{
    const Vector early = load(samples + i), late = load(samples + f->hop + i);
    return (Row){mul_add(load(f->early_real + i), early, load(f->late_real + i) * late),
                 mul_add(load(f->early_imaginary + i), early, load(f->late_imaginary + i) * late)};
}

INLINE void begin_with(const DqFft *fft, const DqFolding f, const float *samples, float *data,
                       size_t radix)
{
    const size_t rows = fft->rows / radix;
    const float *twiddles = first_twiddles(fft);
    for (size_t row = 0; row < rows; row++, twiddles += 2 * (radix - 1)) {
        Row x[4];
        for (size_t leg = 0; leg < radix; leg++)
            x[leg] = swapped(fold_at(&f, samples, (leg * rows + row) * WIDTH));
        mix_legs(x, radix, twiddles, FORWARD);
        for (size_t leg = 0; leg < radix; leg++)
            store_row(data + (leg * rows + row) * ROW, x[leg]);
    }
    for (size_t part = 0; part < radix; part++)
        forward_block(data + part * rows * ROW, rows, twiddles);
}

static void begin(const DqFft *fft, const DqFolding *folding, const float *samples, float *begun)
{
    if (dq_fft_radix(fft->rows) == 3)
        begin_with(fft, *folding, samples, begun, 3);
    else
        begin_with(fft, *folding, samples, begun, 4);
}

INLINE void end_with(const DqFft *fft, float *data, size_t radix)
{
    const size_t rows = fft->rows / radix;
    const float *twiddles = first_twiddles(fft);
    for (size_t part = 0; part < radix; part++)
        backward_block(data + part * rows * ROW, rows, twiddles + 2 * (radix - 1) * rows);
    for (size_t row = 0; row < rows; row++, twiddles += 2 * (radix - 1)) {
        Row x[4];
        for (size_t leg = 0; leg < radix; leg++)
            x[leg] = load_row(data + (leg * rows + row) * ROW);
        mix_legs(x, radix, twiddles, BACKWARD);
        for (size_t leg = 0; leg < radix; leg++)
            store_complex(data + (leg * rows + row) * ROW, x[leg].re, x[leg].im);
    }
}

static void end(const DqFft *fft, float *begun)
{
    if (dq_fft_radix(fft->rows) == 3)
        end_with(fft, begun, 3);
    else
        end_with(fft, begun, 4);
}

/* The last pass transforms along WIDTH rows at a time. */
typedef struct Group {
    const uint32_t *places;
    const float *twiddles;
} Group;

INLINE Group group_at(const DqFft *fft, size_t first)
{
    return (Group){fft->places + first, fft->twiddles + first / WIDTH * (WIDTH - 1) * ROW};
}

INLINE Row twiddle_column(Group group, size_t column, Row value)
{
    return column > 0 ? times(value, load_row(group.twiddles + (column - 1) * ROW)) : value;
}

/* Leaves in x[i] the WIDTH bins from `first` + i * rows on. */
INLINE void last_pass(Group group, const float *data, Row *x)
{
    Vector re[WIDTH], im[WIDTH];
    load_columns(data, group.places, re);
    load_columns(data + WIDTH, group.places, im);
    UNROLL
    for (size_t i = 0; i < WIDTH; i++)
        x[i] = twiddle_column(group, i, (Row){re[i], im[i]});
    dft(x, WIDTH);
    UNROLL
    for (size_t i = 0; i < WIDTH; i++)
        x[i] = swapped(x[i]);
}

INLINE void undo_last_pass(Group group, Row *x, float *data)
{
    Vector re[WIDTH], im[WIDTH];
    dft(x, WIDTH);
    UNROLL
    for (size_t i = 0; i < WIDTH; i++) {
        const Row value = twiddle_column(group, i, x[i]);
        re[i] = value.re;
        im[i] = value.im;
    }
    store_columns(data, group.places, re);
    store_columns(data + WIDTH, group.places, im);
}

static void to_spectrum(const DqFft *fft, const float *begun, float *spectrum)
{
    const DqFft f = *fft;
    for (size_t first = 0; first < f.rows; first += WIDTH) {
        Row x[WIDTH];
        last_pass(group_at(&f, first), begun, x);
        UNROLL
        for (size_t i = 0; i < WIDTH; i++)
            store_complex(spectrum + 2 * (first + i * f.rows), x[i].re, x[i].im);
    }
}

static void from_spectrum(const DqFft *fft, const float *spectrum, float *begun)
{
    const DqFft f = *fft;
    for (size_t first = 0; first < f.rows; first += WIDTH) {
        Row x[WIDTH];
        UNROLL
        for (size_t i = 0; i < WIDTH; i++)
            load_complex(spectrum + 2 * (first + i * f.rows), &x[i].re, &x[i].im);
        undo_last_pass(group_at(&f, first), x, begun);
    }
}

INLINE Row scaled(Vector factor, Row row)
{
    return (Row){factor * row.re, factor * row.im};
}

INLINE void shrink_with(const DqFft f, const DqFilter filter, const DqSpectra s, bool pair)
{
    for (size_t first = 0; first < f.rows; first += WIDTH) {
        const Group group = group_at(&f, first);
        Row x[WIDTH], y[WIDTH];
        last_pass(group, s.first, x);
        if (pair)
            last_pass(group, s.second, y);
        UNROLL
        for (size_t i = 0, at = first; i < WIDTH; i++, at += f.rows) {
            if (at >= filter.reach && at < s.bins - filter.reach)
                continue;
            const Row own = x[i];
            x[i] = scaled(load(filter.shares + at), own);
            if (pair) {
                const Vector between = load(filter.shares + 2 * s.bins + at);
                x[i] = plus(x[i], scaled(between, y[i]));
                y[i] = plus(scaled(load(filter.shares + s.bins + at), y[i]), scaled(between, own));
            }
        }
        undo_last_pass(group, x, s.first);
        if (pair)
            undo_last_pass(group, y, s.second);
    }
}

static void shrink_begun(const DqFft *fft, const DqFilter *filter, const DqSpectra *begun)
{
    if (begun->second)
        shrink_with(*fft, *filter, *begun, true);
    else
        shrink_with(*fft, *filter, *begun, false);
}

const DqFftKernels FFT_KERNELS = {WIDTH,         NARROWER_FFT, begin, to_spectrum,
                                  from_spectrum, shrink_begun, end};
