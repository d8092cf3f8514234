/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "kernels/denormals.h"

#if defined(__x86_64__)
#include <pmmintrin.h>
#endif

void dq_flush_denormals(fenv_t *saved)
{
    fegetenv(saved);
    fesetenv(FE_DFL_ENV);
#if defined(__x86_64__)
    _mm_setcsr(_mm_getcsr() | _MM_FLUSH_ZERO_ON | _MM_DENORMALS_ZERO_ON);
#elif defined(__aarch64__)
    const unsigned long flush_to_zero = 1UL << 24;
    __asm__ volatile("msr fpcr, %0" : : "r"(flush_to_zero));
#endif
}
