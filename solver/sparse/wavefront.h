/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Lets several threads make successive sweeps over the same samples, each close behind the one
 * before. The result is that of one thread. Positions count frames of the stream. */
#ifndef DQ_SPARSE_WAVEFRONT_H
#define DQ_SPARSE_WAVEFRONT_H

#include <stdatomic.h>
#include <stdint.h>

#define DQ_MAX_SWEEPERS 4 /* The most threads. */

typedef struct DqWavefront {
    int64_t origin;
    atomic_uint unclaimed;
    struct {
        _Alignas(64) _Atomic int64_t reached; /* On a cache line of its own. */
    } sweeps[DQ_MAX_SWEEPERS];
} DqWavefront;

/* No sweep starts before `origin`. */
void dq_wavefront_restart(DqWavefront *front, int64_t origin);

/* The number of the next sweep. One that exists must be finished, since later ones wait for it. */
unsigned dq_wavefront_claim(DqWavefront *front);

/* Returns when the earlier sweeps have left all before `position`. */
void dq_wavefront_wait(const DqWavefront *front, unsigned sweep, int64_t position);

/* The sweep has left all before `position`, for which it has waited. */
void dq_wavefront_pass(DqWavefront *front, unsigned sweep, int64_t position);

void dq_wavefront_finish(DqWavefront *front, unsigned sweep);

#endif
