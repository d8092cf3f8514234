/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "forced.h"

static const DqKernels *forced;
static unsigned uses;

unsigned force_kernels(const DqKernels *kernels)
{
    const unsigned earlier_uses = uses;
    forced = kernels;
    uses = 0;
    return earlier_uses;
}

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker chooses these names. */
__typeof__(dq_kernels_for) __real_dq_kernels_for;

const DqKernels *__wrap_dq_kernels_for(size_t bins)
{
    if (!forced || bins % forced->multiple)
        return __real_dq_kernels_for(bins);
    uses++;
    return forced;
}
/* NOLINTEND(bugprone-reserved-identifier) */
