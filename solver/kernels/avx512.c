/* SPDX-License-Identifier: GPL-2.0-or-later */
#include <immintrin.h>
#include <stdint.h>

#define KERNELS dq_kernels_avx512
#define KERNELS_NAME "avx512"
#define KERNELS_FFT (&FFT_KERNELS)
#define FFT_KERNELS dq_fft_avx512
#define NARROWER_FFT (&dq_fft_avx2)
#define WIDTH 16
typedef __m512 Vector;

#define splat _mm512_set1_ps
#define load _mm512_loadu_ps
#define store _mm512_storeu_ps
#define mul_add _mm512_fmadd_ps
#define mul_sub _mm512_fmsub_ps
#define minimum _mm512_min_ps
#define maximum _mm512_max_ps
#define magnitude _mm512_abs_ps
#define any_above(a, b) _mm512_cmp_ps_mask(a, b, _CMP_GT_OQ)
#define to_bits(value) _mm512_cvtepi32_ps(_mm512_castps_si512(value))
#define from_bits(bits) _mm512_castsi512_ps(_mm512_cvttps_epi32(bits))
#define root _mm512_sqrt_ps

static inline Vector reverse(Vector value)
{
    const __m512i order = _mm512_setr_epi32(15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0);
    return _mm512_permutexvar_ps(order, value);
}

static inline void load_complex(const float *from, Vector *real, Vector *imaginary)
{
    const __m512i even =
        _mm512_setr_epi32(0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30);
    const __m512i odd = _mm512_add_epi32(even, _mm512_set1_epi32(1));
    const Vector first = load(from), second = load(from + WIDTH);
    *real = _mm512_permutex2var_ps(first, even, second);
    *imaginary = _mm512_permutex2var_ps(first, odd, second);
}

static inline void store_complex(float *to, Vector real, Vector imaginary)
{
    const __m512i first = _mm512_setr_epi32(0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
    const __m512i second = _mm512_add_epi32(first, _mm512_set1_epi32(WIDTH / 2));
    store(to, _mm512_permutex2var_ps(real, first, imaginary));
    store(to + WIDTH, _mm512_permutex2var_ps(real, second, imaginary));
}

/* First in each quarter of four vectors, and then the quarters themselves. */
static inline __attribute__((always_inline)) void transpose(Vector *x)
{
#pragma GCC unroll 16
    for (size_t i = 0; i < WIDTH; i += 4) {
        const Vector a = _mm512_unpacklo_ps(x[i], x[i + 1]),
                     b = _mm512_unpacklo_ps(x[i + 2], x[i + 3]);
        const Vector c = _mm512_unpackhi_ps(x[i], x[i + 1]),
                     d = _mm512_unpackhi_ps(x[i + 2], x[i + 3]);
        x[i] = _mm512_shuffle_ps(a, b, _MM_SHUFFLE(1, 0, 1, 0));
        x[i + 1] = _mm512_shuffle_ps(a, b, _MM_SHUFFLE(3, 2, 3, 2));
        x[i + 2] = _mm512_shuffle_ps(c, d, _MM_SHUFFLE(1, 0, 1, 0));
        x[i + 3] = _mm512_shuffle_ps(c, d, _MM_SHUFFLE(3, 2, 3, 2));
    }
#pragma GCC unroll 16
    for (size_t i = 0; i < 4; i++) {
        const Vector a = _mm512_shuffle_f32x4(x[i], x[i + 4], _MM_SHUFFLE(1, 0, 1, 0));
        const Vector b = _mm512_shuffle_f32x4(x[i + 8], x[i + 12], _MM_SHUFFLE(1, 0, 1, 0));
        const Vector c = _mm512_shuffle_f32x4(x[i], x[i + 4], _MM_SHUFFLE(3, 2, 3, 2));
        const Vector d = _mm512_shuffle_f32x4(x[i + 8], x[i + 12], _MM_SHUFFLE(3, 2, 3, 2));
        x[i] = _mm512_shuffle_f32x4(a, b, _MM_SHUFFLE(2, 0, 2, 0));
        x[i + 4] = _mm512_shuffle_f32x4(a, b, _MM_SHUFFLE(3, 1, 3, 1));
        x[i + 8] = _mm512_shuffle_f32x4(c, d, _MM_SHUFFLE(2, 0, 2, 0));
        x[i + 12] = _mm512_shuffle_f32x4(c, d, _MM_SHUFFLE(3, 1, 3, 1));
    }
}

static inline __attribute__((always_inline)) void
load_columns(const float *data, const uint32_t *rows, Vector *columns)
{
#pragma GCC unroll 16
    for (size_t i = 0; i < WIDTH; i++)
        columns[i] = load(data + rows[i]);
    transpose(columns);
}

static inline __attribute__((always_inline)) void store_columns(float *data, const uint32_t *rows,
                                                                Vector *columns)
{
    transpose(columns);
#pragma GCC unroll 16
    for (size_t i = 0; i < WIDTH; i++)
        store(data + rows[i], columns[i]);
}

#include "kernels/fft_passes.h"
#include "kernels/loops.h"
