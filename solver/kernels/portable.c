/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Plain C, for any processor: the reference that the other kernels are tested against. */
#include <math.h>

#define KERNELS dq_kernels_portable
#define KERNELS_NAME "portable"
#define WIDTH 1
typedef float Vector;

#define splat(value) ((float)(value))
#define load(from) (*(from))
#define store(to, value) (*(to) = (value))
#define mul_add(a, b, c) ((a) * (b) + (c))
#define magnitude fabsf
#define rough_reciprocal(value) (1 / (value))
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
