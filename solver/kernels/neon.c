/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Empty elsewhere than on 64-bit Arm, so that linters can read it on any machine. */
#if defined(__aarch64__)
#include <arm_neon.h>

#define KERNELS dq_kernels_neon
#define KERNELS_NAME "neon"
#define KERNELS_FFT NULL
#define WIDTH 4
typedef float32x4_t Vector;

#define splat vdupq_n_f32
#define load vld1q_f32
#define store vst1q_f32
#define mul_add(a, b, c) vfmaq_f32(c, a, b)
#define minimum vminq_f32
#define maximum vmaxq_f32
#define magnitude vabsq_f32
#define any_above(a, b) vmaxvq_u32(vcgtq_f32(a, b))
#define to_bits(value) vcvtq_f32_s32(vreinterpretq_s32_f32(value))
#define from_bits(bits) vreinterpretq_f32_s32(vcvtq_s32_f32(bits))
#define root vsqrtq_f32

static inline Vector reverse(Vector value)
{
    return vrev64q_f32(vextq_f32(value, value, 2));
}

static inline void load_complex(const float *from, Vector *real, Vector *imaginary)
{
    const float32x4x2_t parts = vld2q_f32(from);
    *real = parts.val[0];
    *imaginary = parts.val[1];
}

static inline void store_complex(float *to, Vector real, Vector imaginary)
{
    vst2q_f32(to, ((float32x4x2_t){{real, imaginary}}));
}

#include "kernels/loops.h"
#endif
