/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "sparse/preimage.h"

#include "errors.h"

#include <float.h>
#include <math.h>

static bool has_arrays(const DqIntervals *intervals)
{
    return intervals && intervals->low && intervals->high;
}

DqStatus dq_intervals_check(const DqIntervals *intervals, DqError *error)
{
    if (!has_arrays(intervals))
        return dq_fail(error, DQ_ERROR_ARGUMENT, "No intervals were given.");
    for (size_t i = 0; i < intervals->count; i++) {
        const float low = intervals->low[i], high = intervals->high[i];
        if (!(low <= high && low < INFINITY && high > -INFINITY))
            return dq_fail(error, DQ_ERROR_ARGUMENT,
                           "Interval %zu holds no finite value: low is %g and high is %g.", i, low,
                           high);
    }
    return DQ_OK;
}

static DqStatus surround(const DqIntervals *intervals, const float *observed, float reach,
                         DqError *error)
{
    if (!has_arrays(intervals) || !observed)
        return dq_fail(error, DQ_ERROR_ARGUMENT, "Both intervals and samples must be given.");
    for (size_t i = 0; i < intervals->count; i++) {
        const float sample = observed[i];
        intervals->low[i] = isfinite(sample) ? sample - reach : -INFINITY;
        intervals->high[i] = isfinite(sample) ? sample + reach : INFINITY;
    }
    return DQ_OK;
}

DqStatus dq_intervals_exact(const DqIntervals *intervals, const float *observed, DqError *error)
{
    return surround(intervals, observed, 0, error);
}

DqStatus dq_intervals_uniform(const DqIntervals *intervals, const float *observed, double step,
                              DqError *error)
{
    if (!(step > 0 && step <= FLT_MAX))
        return dq_fail(error, DQ_ERROR_ARGUMENT, "step is %g, but must be positive and finite.",
                       step);
    return surround(intervals, observed, (float)(step / 2), error);
}

static size_t edges_up_to(float sample, const float *edges, size_t count)
{
    size_t least = 0, most = count;
    while (least < most) {
        const size_t middle = least + (most - least) / 2;
        if (edges[middle] <= sample)
            least = middle + 1;
        else
            most = middle;
    }
    return least;
}

DqStatus dq_intervals_cells(const DqIntervals *intervals, const float *observed, const float *edges,
                            size_t edge_count, DqError *error)
{
    if (!edges || edge_count == 0)
        return dq_fail(error, DQ_ERROR_ARGUMENT, "No edges were given.");
    for (size_t i = 0; i < edge_count; i++)
        if (!isfinite(edges[i]) || (i > 0 && edges[i] <= edges[i - 1]))
            return dq_fail(error, DQ_ERROR_ARGUMENT,
                           "Edge %zu is %g, but edges must be finite and rise.", i, edges[i]);

    const DqStatus status = dq_intervals_exact(intervals, observed, error);
    for (size_t i = 0; status == DQ_OK && i < intervals->count; i++)
        if (isfinite(intervals->low[i])) {
            const size_t cell = edges_up_to(intervals->low[i], edges, edge_count);
            intervals->low[i] = cell > 0 ? edges[cell - 1] : -INFINITY;
            intervals->high[i] = cell < edge_count ? edges[cell] : INFINITY;
        }
    return status;
}

DqStatus dq_intervals_clip(const DqIntervals *intervals, float lower, float upper, DqError *error)
{
    if (!(lower < upper))
        return dq_fail(error, DQ_ERROR_ARGUMENT,
                       "The lower rail, %g, must be below the upper one, %g.", lower, upper);
    const DqStatus status = dq_intervals_check(intervals, error);
    for (size_t i = 0; status == DQ_OK && i < intervals->count; i++) {
        const float low = intervals->low[i], high = intervals->high[i];
        intervals->low[i] = low <= lower ? -INFINITY : fminf(low, upper);
        intervals->high[i] = high >= upper ? INFINITY : fmaxf(high, lower);
    }
    return status;
}
