/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Decimation in frequency, in place. Between passes a row is eight real parts and then eight
 * imaginary ones. Swapping the two parts on the way in and out gives the inverse. */
#include "kernels/fft.h"

#include <immintrin.h>

#define ROW (2 * (size_t)DQ_FFT_WIDTH)
/* So that the constant arguments select code, and the arrays stay in registers. */
#define INLINE static inline __attribute__((always_inline))

typedef struct Row {
    __m256 re, im;
} Row;

typedef enum Source {
    SPLIT,
    INTERLEAVED,
    SWAPPED,
} Source;

/* Interleaved values come out in the order 0 1 4 5 2 3 6 7, which the last pass allows for. */
INLINE Row load(const float *from, Source source)
{
    const __m256 first = _mm256_loadu_ps(from), second = _mm256_loadu_ps(from + DQ_FFT_WIDTH);
    if (source == SPLIT)
        return (Row){first, second};
    const __m256 even = _mm256_shuffle_ps(first, second, _MM_SHUFFLE(2, 0, 2, 0));
    const __m256 odd = _mm256_shuffle_ps(first, second, _MM_SHUFFLE(3, 1, 3, 1));
    return source == SWAPPED ? (Row){odd, even} : (Row){even, odd};
}

INLINE void store(float *to, Row row)
{
    _mm256_storeu_ps(to, row.re);
    _mm256_storeu_ps(to + DQ_FFT_WIDTH, row.im);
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
INLINE void butterfly(float *data, size_t stride, size_t radix, const float *twiddles,
                      Source source)
{
    Row x[8];
    for (size_t leg = 0; leg < radix; leg++)
        x[leg] = load(data + leg * stride, source);
    if (radix == 3)
        dft3(x);
    else if (radix == 4)
        dft4(x);
    else
        dft8(x);
    store(data, x[0]);
    for (size_t leg = 1; leg < radix; leg++) {
        if (twiddles)
            x[leg] = times(x[leg], (Row){_mm256_set1_ps(twiddles[2 * leg - 2]),
                                         _mm256_set1_ps(twiddles[2 * leg - 1])});
        store(data + leg * stride, x[leg]);
    }
}

/* Returns the twiddles of the next pass. */
INLINE const float *pass(float *data, size_t rows, size_t radix, const float *twiddles,
                         Source source)
{
    const size_t stride = rows / radix * ROW;
    butterfly(data, stride, radix, NULL, source);
    twiddles += 2 * (radix - 1);
    for (size_t at = ROW; at < stride; at += ROW, twiddles += 2 * (radix - 1))
        butterfly(data + at, stride, radix, twiddles, source);
    return twiddles;
}

/* Depth first, so that a block is finished while it is in the cache. `rows` is 2^n, from 4. */
static void finish_block(float *data, size_t rows, const float *twiddles)
{
    if (rows == 4) {
        butterfly(data, ROW, 4, NULL, SPLIT);
    } else if (rows == 8) {
        butterfly(data, ROW, 8, NULL, SPLIT);
    } else if (rows == 16) {
        pass(data, 16, 4, twiddles, SPLIT);
        for (size_t part = 0; part < 4; part++)
            butterfly(data + part * 4 * ROW, ROW, 4, NULL, SPLIT);
    } else {
        twiddles = pass(data, rows, 4, twiddles, SPLIT);
        for (size_t part = 0; part < 4; part++)
            finish_block(data + part * rows / 4 * ROW, rows / 4, twiddles);
    }
}

/* Four floats from each of eight rows, as four columns. */
INLINE void transpose(const float *data, const uint32_t *places, __m256 *columns)
{
    __m256 rows[4];
    for (size_t i = 0; i < 4; i++)
        rows[i] = _mm256_loadu2_m128(data + places[i + 4], data + places[i]);
    const __m256 a = _mm256_unpacklo_ps(rows[0], rows[1]), b = _mm256_unpacklo_ps(rows[2], rows[3]);
    const __m256 c = _mm256_unpackhi_ps(rows[0], rows[1]), d = _mm256_unpackhi_ps(rows[2], rows[3]);
    columns[0] = _mm256_shuffle_ps(a, b, _MM_SHUFFLE(1, 0, 1, 0));
    columns[1] = _mm256_shuffle_ps(a, b, _MM_SHUFFLE(3, 2, 3, 2));
    columns[2] = _mm256_shuffle_ps(c, d, _MM_SHUFFLE(1, 0, 1, 0));
    columns[3] = _mm256_shuffle_ps(c, d, _MM_SHUFFLE(3, 2, 3, 2));
}

/* Transforms along the rows, and puts the result in order. */
INLINE void last_pass(const DqFft *fft, const float *data, float *to, Source source)
{
    const size_t rows = fft->rows;
    const uint32_t *places = fft->places;
    const float *twiddles = fft->twiddles;
    for (size_t first = 0; first < rows; first += DQ_FFT_WIDTH, twiddles += 7 * ROW) {
        Row x[DQ_FFT_WIDTH];
        for (size_t half = 0; half < 2; half++) {
            __m256 re[4], im[4];
            transpose(data + 4 * half, places + first, re);
            transpose(data + 4 * half + DQ_FFT_WIDTH, places + first, im);
            for (size_t i = 0; i < 4; i++) {
                const size_t column = 2 * half + i % 2 + i / 2 * 4;
                x[column] = (Row){re[i], im[i]};
                if (column > 0)
                    x[column] = times(x[column], load(twiddles + (column - 1) * ROW, SPLIT));
            }
        }
        dft8(x);
        for (size_t i = 0; i < DQ_FFT_WIDTH; i++) {
            const Row row = source == SWAPPED ? (Row){x[i].im, x[i].re} : x[i];
            store(to + 2 * (first + i * rows),
                  (Row){_mm256_unpacklo_ps(row.re, row.im), _mm256_unpackhi_ps(row.re, row.im)});
        }
    }
}

INLINE void transform(const DqFft *fft, float *from, float *to, Source source)
{
    const size_t radix = dq_fft_radix(fft->rows), block = fft->rows / radix;
    const float *twiddles = fft->twiddles + fft->rows / DQ_FFT_WIDTH * 7 * ROW;
    twiddles = radix == 3 ? pass(from, fft->rows, 3, twiddles, source)
                          : pass(from, fft->rows, 4, twiddles, source);
    for (size_t part = 0; part < radix; part++)
        finish_block(from + part * block * ROW, block, twiddles);
    last_pass(fft, from, to, source);
}

void dq_fft_avx2(const DqFft *fft, float *from, float *to, bool inverse)
{
    if (inverse)
        transform(fft, from, to, SWAPPED);
    else
        transform(fft, from, to, INTERLEAVED);
}
