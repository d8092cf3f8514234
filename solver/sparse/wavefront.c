/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Sweeps finish in order, so those under way never share a place in the ring. The value there holds
 * the sweep's number above its position, and so only grows. */
#include "sparse/wavefront.h"

#include <sched.h>

static const int64_t WHOLE_SWEEP = (int64_t)1 << 31;

static int64_t progress(const DqWavefront *front, unsigned sweep, int64_t position)
{
    return sweep * WHOLE_SWEEP + (position - front->origin);
}

void dq_wavefront_restart(DqWavefront *front, int64_t origin)
{
    front->origin = origin;
    atomic_store(&front->unclaimed, 0);
    for (unsigned i = 0; i < DQ_MAX_SWEEPERS; i++)
        atomic_store(&front->sweeps[i].reached, 0);
}

unsigned dq_wavefront_claim(DqWavefront *front)
{
    return atomic_fetch_add(&front->unclaimed, 1);
}

void dq_wavefront_wait(const DqWavefront *front, unsigned sweep, int64_t position)
{
    if (sweep == 0)
        return;
    /* A frame takes microseconds, which is too short for sleep. */
    const _Atomic int64_t *ahead = &front->sweeps[(sweep - 1) % DQ_MAX_SWEEPERS].reached;
    while (atomic_load_explicit(ahead, memory_order_acquire) < progress(front, sweep - 1, position))
        sched_yield();
}

void dq_wavefront_pass(DqWavefront *front, unsigned sweep, int64_t position)
{
    atomic_store_explicit(&front->sweeps[sweep % DQ_MAX_SWEEPERS].reached,
                          progress(front, sweep, position), memory_order_release);
}

void dq_wavefront_finish(DqWavefront *front, unsigned sweep)
{
    dq_wavefront_wait(front, sweep, front->origin + WHOLE_SWEEP);
    dq_wavefront_pass(front, sweep, front->origin + WHOLE_SWEEP);
}
