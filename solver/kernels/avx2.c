/* SPDX-License-Identifier: GPL-2.0-or-later */
#include <immintrin.h>
#include <stdint.h>

#define KERNELS dq_kernels_avx2
#define KERNELS_NAME "avx2"
#define KERNELS_FFT (&FFT_KERNELS)
#define FFT_KERNELS dq_fft_avx2
#define NARROWER_FFT NULL
#define WIDTH 8
typedef __m256 Vector;

#define splat _mm256_set1_ps
#define load _mm256_loadu_ps
#define store _mm256_storeu_ps
#define mul_add _mm256_fmadd_ps
#define mul_sub _mm256_fmsub_ps
#define minimum _mm256_min_ps
#define maximum _mm256_max_ps
#define magnitude(value) _mm256_andnot_ps(splat(-0.0f), value)
#define reverse(value) _mm256_permutevar8x32_ps(value, _mm256_setr_epi32(7, 6, 5, 4, 3, 2, 1, 0))
#define any_above(a, b) _mm256_movemask_ps(_mm256_cmp_ps(a, b, _CMP_GT_OQ))
#define to_bits(value) _mm256_cvtepi32_ps(_mm256_castps_si256(value))
#define from_bits(bits) _mm256_castsi256_ps(_mm256_cvttps_epi32(bits))
#define root _mm256_sqrt_ps

/* AVX2 shuffles stay within 128-bit halves, so the halves are paired up first. */
static inline void load_complex(const float *from, Vector *real, Vector *imaginary)
{
    const Vector outer = _mm256_loadu2_m128(from + 8, from);
    const Vector inner = _mm256_loadu2_m128(from + 12, from + 4);
    *real = _mm256_shuffle_ps(outer, inner, _MM_SHUFFLE(2, 0, 2, 0));
    *imaginary = _mm256_shuffle_ps(outer, inner, _MM_SHUFFLE(3, 1, 3, 1));
}

static inline void store_complex(float *to, Vector real, Vector imaginary)
{
    const Vector outer = _mm256_unpacklo_ps(real, imaginary);
    const Vector inner = _mm256_unpackhi_ps(real, imaginary);
    store(to, _mm256_permute2f128_ps(outer, inner, 0x20));
    store(to + WIDTH, _mm256_permute2f128_ps(outer, inner, 0x31));
}

/* In each half of four vectors. */
static inline void transpose_fours(Vector *x)
{
    const Vector a = _mm256_unpacklo_ps(x[0], x[1]), b = _mm256_unpacklo_ps(x[2], x[3]);
    const Vector c = _mm256_unpackhi_ps(x[0], x[1]), d = _mm256_unpackhi_ps(x[2], x[3]);
    x[0] = _mm256_shuffle_ps(a, b, _MM_SHUFFLE(1, 0, 1, 0));
    x[1] = _mm256_shuffle_ps(a, b, _MM_SHUFFLE(3, 2, 3, 2));
    x[2] = _mm256_shuffle_ps(c, d, _MM_SHUFFLE(1, 0, 1, 0));
    x[3] = _mm256_shuffle_ps(c, d, _MM_SHUFFLE(3, 2, 3, 2));
}

static inline void load_columns(const float *data, const uint32_t *rows, Vector *columns)
{
    for (size_t half = 0; half < WIDTH; half += 4) {
        for (size_t i = 0; i < 4; i++)
            columns[half + i] =
                _mm256_loadu2_m128(data + rows[i + 4] + half, data + rows[i] + half);
        transpose_fours(columns + half);
    }
}

static inline void store_columns(float *data, const uint32_t *rows, Vector *columns)
{
    for (size_t half = 0; half < WIDTH; half += 4) {
        transpose_fours(columns + half);
        for (size_t i = 0; i < 4; i++)
            _mm256_storeu2_m128(data + rows[i + 4] + half, data + rows[i] + half,
                                columns[half + i]);
    }
}

#include "kernels/fft_passes.h"
#include "kernels/loops.h"
