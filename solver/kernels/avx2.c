/* SPDX-License-Identifier: GPL-2.0-or-later */
#include <immintrin.h>

#define KERNELS dq_kernels_avx2
#define KERNELS_NAME "avx2"
#define KERNELS_FFT (&dq_fft_avx2)
#define WIDTH 8
typedef __m256 Vector;

#define splat _mm256_set1_ps
#define load _mm256_loadu_ps
#define store _mm256_storeu_ps
#define mul_add _mm256_fmadd_ps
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

#include "kernels/loops.h"
