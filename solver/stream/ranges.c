/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "stream/ranges.h"

#include "errors.h"

#include <glib.h>
#include <stdlib.h>

static int compare_starts(const void *one, const void *other)
{
    const DqRange *a = one, *b = other;
    return (a->start > b->start) - (a->start < b->start);
}

unsigned dq_ranges_merge(DqRange *ranges, unsigned count)
{
    if (count == 0)
        return 0;
    qsort(ranges, count, sizeof *ranges, compare_starts);
    unsigned last = 0;
    for (unsigned i = 1; i < count; i++) {
        if (ranges[i].start <= ranges[last].end)
            ranges[last].end = MAX(ranges[last].end, ranges[i].end);
        else
            ranges[++last] = ranges[i];
    }
    return last + 1;
}

bool dq_ranges_check(const DqSettings *settings, DqError *error)
{
    const DqRange *ranges = settings->ranges;
    if (settings->range_count && !ranges) {
        dq_fail(error, DQ_ERROR_ARGUMENT, "range_count is %u, but ranges is NULL.",
                settings->range_count);
        return false;
    }
    for (unsigned i = 0; i < settings->range_count; i++) {
        const bool is_empty = ranges[i].end <= ranges[i].start;
        if (is_empty || (i > 0 && ranges[i].start <= ranges[i - 1].end)) {
            dq_fail(error, DQ_ERROR_ARGUMENT, "ranges[%u] does not %s.", i,
                    is_empty ? "end after its start" : "start after the end of the one before");
            return false;
        }
    }
    return true;
}

/* The index of the first range that ends after `frame`, or their number. */
static unsigned first_after(const DqSettings *settings, uint64_t frame)
{
    unsigned low = 0, high = settings->range_count;
    while (low < high) {
        const unsigned middle = low + (high - low) / 2;
        if (settings->ranges[middle].end > frame)
            high = middle;
        else
            low = middle + 1;
    }
    return low;
}

bool dq_ranges_overlap(const DqSettings *settings, uint64_t start, uint64_t end)
{
    const unsigned next = first_after(settings, start);
    return settings->range_count == 0 ||
           (next < settings->range_count && settings->ranges[next].start < end);
}

void dq_ranges_fade(const DqSettings *settings, uint64_t start, size_t count, size_t margin,
                    size_t fade, float *shares)
{
    const float outside = settings->range_count ? 0.0F : 1.0F;
    for (size_t i = 0; i < count; i++)
        shares[i] = outside;

    const uint64_t end = start + count;
    for (unsigned r = first_after(settings, start);
         r < settings->range_count && settings->ranges[r].start < end; r++) {
        const DqRange range = settings->ranges[r];
        for (uint64_t frame = MAX(start, range.start); frame < MIN(end, range.end); frame++) {
            /* At the start of the stream there is nothing to fade from. */
            const uint64_t behind = range.start > 0 ? frame + 1 - range.start : UINT64_MAX;
            const uint64_t depth = CLAMP(MIN(behind, range.end - frame), margin, margin + fade);
            shares[frame - start] = (float)(depth - margin) / (float)fade;
        }
    }
}
