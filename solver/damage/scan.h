/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Searches that skip through ordinary audio several samples at a time. */
#ifndef DQ_DAMAGE_SCAN_H
#define DQ_DAMAGE_SCAN_H

#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>
#ifdef __SSE__
#include <xmmintrin.h>
#endif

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

/* `other` where `one` is NaN. */
static inline DqQuad dq_quad_max(DqQuad one, DqQuad other)
{
#ifdef __SSE__
    return _mm_max_ps(one, other); /* GCC does not find it in the general form. */
#else
    const DqQuadMask greater = one > other;
    return (DqQuad)((greater & (DqQuadMask)one) | (~greater & (DqQuadMask)other));
#endif
}

static inline float dq_quad_peak(DqQuad quad)
{
    quad = dq_quad_max(quad, (DqQuad){quad[2], quad[3], quad[0], quad[1]});
    return quad[0] > quad[1] ? quad[0] : quad[1];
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

/* The greatest of `peak` and of `sign` times each sample from `i` up to `end`. Skips NaN. */
static inline float dq_find_peak(const float *samples, size_t i, size_t end, float sign, float peak)
{
    DqQuad peaks[2] = {{peak, peak, peak, peak}, {peak, peak, peak, peak}};
    const size_t whole = i < end ? end - (end - i) % 8 : i;
    for (; i < whole; i += 8) {
        peaks[0] = dq_quad_max(dq_quad_load(samples + i) * sign, peaks[0]);
        peaks[1] = dq_quad_max(dq_quad_load(samples + i + 4) * sign, peaks[1]);
    }
    peak = dq_quad_peak(dq_quad_max(peaks[0], peaks[1]));
    for (i = whole; i < end; i++)
        peak = sign * samples[i] > peak ? sign * samples[i] : peak;
    return peak;
}

/* The greatest of `peak` and of those samples' magnitudes. */
static inline float dq_find_magnitude(const float *samples, size_t i, size_t end, float peak)
{
    return dq_find_peak(samples, i, end, 1, dq_find_peak(samples, i, end, -1, peak));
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
