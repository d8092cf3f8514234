/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Searches that skip through ordinary audio several samples at a time. */
#ifndef DQ_DAMAGE_SCAN_H
#define DQ_DAMAGE_SCAN_H

#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* The compiler's generic vectors: SSE2 or NEON, or else plain code. */
typedef float DqQuad __attribute__((vector_size(16)));
typedef int32_t DqQuadMask __attribute__((vector_size(16)));

static inline DqQuad dq_quad_load(const float *samples)
{
    DqQuad quad;
    memcpy(&quad, samples, sizeof quad);
    return quad;
}

static inline bool dq_quad_any(DqQuadMask mask)
{
    uint64_t halves[2];
    memcpy(halves, &mask, sizeof halves);
    return (halves[0] | halves[1]) != 0;
}

/* The first sample from `i` on that, times `sign`, is `level` or more; or `end`. */
static inline size_t dq_find_reaching(const float *samples, size_t i, size_t end, float sign,
                                      float level)
{
    if (i < end && sign * samples[i] >= level)
        return i;
    while (i + 8 <= end && !dq_quad_any((dq_quad_load(samples + i) * sign >= level) |
                                        (dq_quad_load(samples + i + 4) * sign >= level)))
        i += 8;
    while (i < end && !(sign * samples[i] >= level))
        i++;
    return i;
}

/* The first NaN from `i` on, or `end`. */
static inline size_t dq_find_missing(const float *samples, size_t i, size_t end)
{
    while (i + 8 <= end &&
           !dq_quad_any(~(dq_quad_load(samples + i) + dq_quad_load(samples + i + 4) < INFINITY)))
        i += 8;
    while (i < end && !isnan(samples[i]))
        i++;
    return i;
}

#endif
