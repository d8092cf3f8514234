/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "kernels/kernels.h"

extern const DqKernels dq_kernels_portable, dq_kernels_avx2, dq_kernels_avx512, dq_kernels_neon;

const DqKernels *dq_kernels_at(unsigned index)
{
    const DqKernels *usable[3] = {&dq_kernels_portable};
    unsigned count = 1;

#if defined(__x86_64__)
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        usable[count++] = &dq_kernels_avx2;
    if (__builtin_cpu_supports("avx512f"))
        usable[count++] = &dq_kernels_avx512;
#elif defined(__aarch64__)
    usable[count++] = &dq_kernels_neon;
#endif
    return index < count ? usable[index] : NULL;
}

const DqKernels *dq_kernels_for(size_t bins)
{
    const DqKernels *fastest = dq_kernels_at(0);
    for (unsigned index = 1; dq_kernels_at(index); index++)
        if (bins % dq_kernels_at(index)->multiple == 0)
            fastest = dq_kernels_at(index);
    return fastest;
}
