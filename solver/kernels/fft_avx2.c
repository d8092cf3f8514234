/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Decimation in frequency, in place, and backwards the same steps in reverse order. Between passes
 * a row is eight real parts and then eight imaginary ones. The steps have a negative exponent;
 * swapping the two parts on the way in and out gives the positive one that analysis needs. */
#include "kernels/kernels.h"

#include <immintrin.h>

#define ROW (2 * (size_t)DQ_FFT_WIDTH)
/* So that the constant arguments select code, and the arrays stay in registers. */
#define INLINE static inline __attribute__((always_inline))

typedef struct Row {
    __m256 re, im;
} Row;

typedef enum Direction {
    FORWARD,
    BACKWARD,
} Direction;

INLINE Row load(const float *from)
{
    return (Row){_mm256_loadu_ps(from), _mm256_loadu_ps(from + DQ_FFT_WIDTH)};
}

INLINE void store(float *to, Row row)
{
    _mm256_storeu_ps(to, row.re);
    _mm256_storeu_ps(to + DQ_FFT_WIDTH, row.im);
}

INLINE Row swapped(Row row)
{
    return (Row){row.im, row.re};
}

/* Takes the values in the order 0 1 4 5 2 3 6 7, which needs no shuffle across the halves. */
INLINE Row interleaved(Row row)
{
    return (Row){_mm256_unpacklo_ps(row.re, row.im), _mm256_unpackhi_ps(row.re, row.im)};
}

/* Between that order and the plain one. */
INLINE __m256 reordered(__m256 values)
{
    return _mm256_castpd_ps(
        _mm256_permute4x64_pd(_mm256_castps_pd(values), _MM_SHUFFLE(3, 1, 2, 0)));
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
    return (Row){_mm256_fmsub_ps(a.re, b.re, a.im * b.im),
                 _mm256_fmadd_ps(a.re, b.im, a.im * b.re)};
}

INLINE Row plus_scaled(Row a, float scale, Row b)
{
    const __m256 factor = _mm256_set1_ps(scale);
    return (Row){_mm256_fmadd_ps(factor, b.re, a.re), _mm256_fmadd_ps(factor, b.im, a.im)};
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

/* With no twiddles, they are all 1. */
INLINE void twiddle(Row *x, size_t radix, const float *twiddles)
{
    for (size_t leg = 1; twiddles && leg < radix; leg++)
        x[leg] = times(x[leg], (Row){_mm256_set1_ps(twiddles[2 * leg - 2]),
                                     _mm256_set1_ps(twiddles[2 * leg - 1])});
}

INLINE void mix_legs(Row *x, size_t radix, const float *twiddles, Direction direction)
{
    if (direction == BACKWARD)
        twiddle(x, radix, twiddles);
    if (radix == 3)
        dft3(x);
    else if (radix == 4)
        dft4(x);
    else
        dft8(x);
    if (direction == FORWARD)
        twiddle(x, radix, twiddles);
}

INLINE void butterfly(float *data, size_t stride, size_t radix, const float *twiddles,
                      Direction direction)
{
    Row x[8];
    for (size_t leg = 0; leg < radix; leg++)
        x[leg] = load(data + leg * stride);
    mix_legs(x, radix, twiddles, direction);
    for (size_t leg = 0; leg < radix; leg++)
        store(data + leg * stride, x[leg]);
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
    return fft->twiddles + fft->rows / DQ_FFT_WIDTH * 7 * ROW;
}

INLINE Row fold_at(const DqFolding *f, const float *samples, size_t i)
{
    const __m256 early = _mm256_loadu_ps(samples + i), late = _mm256_loadu_ps(samples + f->hop + i);
    return (Row){_mm256_fmadd_ps(_mm256_loadu_ps(f->early_real + i), early,
                                 _mm256_loadu_ps(f->late_real + i) * late),
                 _mm256_fmadd_ps(_mm256_loadu_ps(f->early_imaginary + i), early,
                                 _mm256_loadu_ps(f->late_imaginary + i) * late)};
}

INLINE void begin_with(const DqFft *fft, const DqFolding f, const float *samples, float *data,
                       size_t radix)
{
    const size_t rows = fft->rows / radix;
    const float *twiddles = first_twiddles(fft);
    for (size_t row = 0; row < rows; row++, twiddles += 2 * (radix - 1)) {
        Row x[4];
        for (size_t leg = 0; leg < radix; leg++)
            x[leg] = swapped(fold_at(&f, samples, (leg * rows + row) * DQ_FFT_WIDTH));
        mix_legs(x, radix, twiddles, FORWARD);
        for (size_t leg = 0; leg < radix; leg++)
            store(data + (leg * rows + row) * ROW, x[leg]);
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
            x[leg] = load(data + (leg * rows + row) * ROW);
        mix_legs(x, radix, twiddles, BACKWARD);
        for (size_t leg = 0; leg < radix; leg++)
            store(data + (leg * rows + row) * ROW, interleaved(x[leg]));
    }
}

static void end(const DqFft *fft, float *begun)
{
    if (dq_fft_radix(fft->rows) == 3)
        end_with(fft, begun, 3);
    else
        end_with(fft, begun, 4);
}

/* In each half of four vectors. */
INLINE void transpose(__m256 *x)
{
    const __m256 a = _mm256_unpacklo_ps(x[0], x[1]), b = _mm256_unpacklo_ps(x[2], x[3]);
    const __m256 c = _mm256_unpackhi_ps(x[0], x[1]), d = _mm256_unpackhi_ps(x[2], x[3]);
    x[0] = _mm256_shuffle_ps(a, b, _MM_SHUFFLE(1, 0, 1, 0));
    x[1] = _mm256_shuffle_ps(a, b, _MM_SHUFFLE(3, 2, 3, 2));
    x[2] = _mm256_shuffle_ps(c, d, _MM_SHUFFLE(1, 0, 1, 0));
    x[3] = _mm256_shuffle_ps(c, d, _MM_SHUFFLE(3, 2, 3, 2));
}

/* The last pass transforms along eight rows at a time. */
typedef struct Group {
    const uint32_t *places;
    const float *twiddles;
} Group;

INLINE Group group_at(const DqFft *fft, size_t first)
{
    return (Group){fft->places + first, fft->twiddles + first / DQ_FFT_WIDTH * 7 * ROW};
}

INLINE Row twiddle_column(Group group, size_t column, Row value)
{
    return column > 0 ? times(value, load(group.twiddles + (column - 1) * ROW)) : value;
}

/* Leaves in x[i] the eight bins from `first` + i * rows on. */
INLINE void last_pass(Group group, const float *data, Row *x)
{
    for (size_t half = 0; half < 2; half++, data += 4) {
        __m256 re[4], im[4];
        for (size_t i = 0; i < 4; i++) {
            const float *low = data + group.places[i], *high = data + group.places[i + 4];
            re[i] = _mm256_loadu2_m128(high, low);
            im[i] = _mm256_loadu2_m128(high + DQ_FFT_WIDTH, low + DQ_FFT_WIDTH);
        }
        transpose(re);
        transpose(im);
        for (size_t i = 0; i < 4; i++)
            x[4 * half + i] = twiddle_column(group, 4 * half + i, (Row){re[i], im[i]});
    }
    dft8(x);
    for (size_t i = 0; i < DQ_FFT_WIDTH; i++)
        x[i] = swapped(x[i]);
}

/* It writes the columns in the order that interleaved() takes. */
INLINE void undo_last_pass(Group group, Row *x, float *data)
{
    dft8(x);
    for (size_t half = 0; half < 2; half++, data += 4) {
        __m256 re[4], im[4];
        for (size_t i = 0; i < 4; i++) {
            const size_t column = 2 * half + i % 2 + i / 2 * 4;
            const Row value = twiddle_column(group, column, x[column]);
            re[i] = value.re;
            im[i] = value.im;
        }
        transpose(re);
        transpose(im);
        for (size_t i = 0; i < 4; i++) {
            float *low = data + group.places[i], *high = data + group.places[i + 4];
            _mm256_storeu2_m128(high, low, re[i]);
            _mm256_storeu2_m128(high + DQ_FFT_WIDTH, low + DQ_FFT_WIDTH, im[i]);
        }
    }
}

static void to_spectrum(const DqFft *fft, const float *begun, float *spectrum)
{
    const DqFft f = *fft;
    for (size_t first = 0; first < f.rows; first += DQ_FFT_WIDTH) {
        Row x[DQ_FFT_WIDTH];
        last_pass(group_at(&f, first), begun, x);
        for (size_t i = 0; i < DQ_FFT_WIDTH; i++)
            store(spectrum + 2 * (first + i * f.rows),
                  interleaved((Row){reordered(x[i].re), reordered(x[i].im)}));
    }
}

static void from_spectrum(const DqFft *fft, const float *spectrum, float *begun)
{
    const DqFft f = *fft;
    for (size_t first = 0; first < f.rows; first += DQ_FFT_WIDTH) {
        Row x[DQ_FFT_WIDTH];
        for (size_t i = 0; i < DQ_FFT_WIDTH; i++) {
            const Row pairs = load(spectrum + 2 * (first + i * f.rows));
            x[i] = (Row){reordered(_mm256_shuffle_ps(pairs.re, pairs.im, _MM_SHUFFLE(2, 0, 2, 0))),
                         reordered(_mm256_shuffle_ps(pairs.re, pairs.im, _MM_SHUFFLE(3, 1, 3, 1)))};
        }
        undo_last_pass(group_at(&f, first), x, begun);
    }
}

INLINE Row scaled(__m256 factor, Row row)
{
    return (Row){factor * row.re, factor * row.im};
}

INLINE void shrink_with(const DqFft f, const DqFilter filter, const DqSpectra s, bool pair)
{
    for (size_t first = 0; first < f.rows; first += DQ_FFT_WIDTH) {
        const Group group = group_at(&f, first);
        Row x[DQ_FFT_WIDTH], y[DQ_FFT_WIDTH];
        last_pass(group, s.first, x);
        if (pair)
            last_pass(group, s.second, y);
        for (size_t i = 0, at = first; i < DQ_FFT_WIDTH; i++, at += f.rows) {
            if (at >= filter.reach && at < s.bins - filter.reach)
                continue;
            const Row own = x[i];
            x[i] = scaled(_mm256_loadu_ps(filter.shares + at), own);
            if (pair) {
                const __m256 between = _mm256_loadu_ps(filter.shares + 2 * s.bins + at);
                x[i] = plus(x[i], scaled(between, y[i]));
                y[i] = plus(scaled(_mm256_loadu_ps(filter.shares + s.bins + at), y[i]),
                            scaled(between, own));
            }
        }
        undo_last_pass(group, x, s.first);
        if (pair)
            undo_last_pass(group, y, s.second);
    }
}

static void shrink(const DqFft *fft, const DqFilter *filter, const DqSpectra *begun)
{
    if (begun->second)
        shrink_with(*fft, *filter, *begun, true);
    else
        shrink_with(*fft, *filter, *begun, false);
}

const DqFftKernels dq_fft_avx2 = {begin, to_spectrum, from_spectrum, shrink, end};
