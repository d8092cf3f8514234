/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Plain C, for any processor: the reference that the other kernels are tested against. */
#include <math.h>
#include <stdint.h>

#define KERNELS dq_kernels_portable
#define KERNELS_NAME "portable"
#define KERNELS_FFT NULL
#define WIDTH 1
typedef float Vector;

#define splat(value) ((float)(value))
#define load(from) (*(from))
#define store(to, value) (*(to) = (value))
#define mul_add(a, b, c) ((a) * (b) + (c))
#define magnitude fabsf
#define reverse(value) (value)
#define any_above(a, b) ((a) > (b))
#define root sqrtf

/* fminf and fmaxf order NaN too, which makes them library calls on some processors. */
static inline float minimum(float a, float b)
{
    return a < b ? a : b;
}

static inline float maximum(float a, float b)
{
    return a > b ? a : b;
}

typedef union Bits {
    float value;
    int32_t bits;
} Bits;

static inline float to_bits(float value)
{
    return (float)(Bits){.value = value}.bits;
}

static inline float from_bits(float bits)
{
    return (Bits){.bits = (int32_t)bits}.value;
}

static inline void load_complex(const float *from, float *real, float *imaginary)
{
    *real = from[0];
    *imaginary = from[1];
}

static inline void store_complex(float *to, float real, float imaginary)
{
    to[0] = real;
    to[1] = imaginary;
}

#include "kernels/loops.h"
