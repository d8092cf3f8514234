/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A gap cuts the sound off at full strength, on both sides. A fade dies away before its zeros, a
 * gate shows its level by the long silences that it also makes, and rounding makes zeros only of
 * what was next to zero.
 */
#include "damage/gaps.h"

#include "damage/scan.h"

#include <glib.h>
#include <math.h>

enum {
    EDGE = 4, /* The samples beside a run that show how the sound met it. */
};

/* The sound that is examined on either side. Live cannot wait for so much. */
static const double FLANK_SECONDS = 0.008, LIVE_FLANK_SECONDS = 0.003;
/* Gaps up to this long are reported, if they are not filled. */
static const double SUSPECTED_MS = 100;
/* Powers at an edge, as shares of that of its flank. The sound has faded if the last samples are
 * under the first on both sides, or the edges' geometric mean is under the second. */
static const double FADED_SAMPLE = 0.002, FADED_EDGES = 0.01;
/* A run is no accident of rounding if its edges lie this many steps from zero, by log odds of
 * nine million to one. */
static const double FEWEST_STEPS = 4, CHANCE_RULED_OUT = 16;
/* A gate's RMS is at most this. It closes within this factor of it, and is remembered so long. */
static const double HIGHEST_GATE = 0.04, GATE_RANGE = 4, GATE_SECONDS = 5;

/* The sound on one side of a run. The pairs are of the samples and of their slopes. */
typedef struct Flank {
    double power[2], edge_power[2];
    float last, edge_peak; /* Magnitudes: beside the run, and the largest of the edge. */
    float step;            /* The least magnitude above 0: a bound on the quantizer's step. */
} Flank;

static size_t flank_length(const DqSettings *settings)
{
    const bool live = settings->quality == DQ_QUALITY_LIVE;
    return (size_t)((live ? LIVE_FLANK_SECONDS : FLANK_SECONDS) * settings->rate);
}

/* Reads up to `room` samples from `edge` on, away from the run. False if there are too few. */
static bool measure_flank(const float *edge, ptrdiff_t direction, size_t room, Flank *flank)
{
    *flank = (Flank){.last = room > 0 ? fabsf(*edge) : 0, .step = INFINITY};
    size_t count = 0;
    for (const float *at = edge; count + 1 < room && !isnan(*at + at[direction]); at += direction) {
        const double slope = *at - at[direction];
        flank->power[0] += (double)*at * *at;
        flank->power[1] += slope * slope;
        flank->step = *at != 0 ? MIN(flank->step, fabsf(*at)) : flank->step;
        if (++count <= EDGE) {
            flank->edge_peak = MAX(flank->edge_peak, fabsf(*at));
            flank->edge_power[0] = flank->power[0] / EDGE;
            flank->edge_power[1] = flank->power[1] / EDGE;
        }
    }
    if (count < EDGE || *edge == 0)
        return false;
    flank->power[0] /= (double)count;
    flank->power[1] /= (double)count;
    return true;
}

/* About 1 for steady sound. Where a sample is near zero its slope is not, and so both count. */
static double edge_strength(const Flank *flank)
{
    return (flank->edge_power[0] / flank->power[0] + flank->edge_power[1] / flank->power[1]) / 2;
}

static bool has_faded(const Flank *before, const Flank *after)
{
    const double last = fmax(before->last * before->last / before->power[0],
                             after->last * after->last / after->power[0]);
    return last < FADED_SAMPLE || sqrt(edge_strength(before) * edge_strength(after)) < FADED_EDGES;
}

static bool is_rounding(const Flank *before, const Flank *after, size_t length)
{
    const double steps = MIN(before->edge_peak, after->edge_peak) / MIN(before->step, after->step);
    return (double)(length - 1) * log(steps / FEWEST_STEPS) < CHANCE_RULED_OUT;
}

static bool read_before(const DqChannelView *view, size_t start, size_t length, Flank *flank)
{
    return start > 0 &&
           measure_flank(view->channel.samples + start - 1, -1, MIN(start, length), flank);
}

static bool awaits_flank(const DqChannelView *view, size_t end, size_t length)
{
    return end + length > view->count && !view->last;
}

static bool read_after(const DqChannelView *view, size_t end, size_t length, Flank *flank)
{
    return !awaits_flank(view, end, length) &&
           measure_flank(view->channel.samples + end, 1, MIN(view->count - end, length), flank);
}

/* For a flank of a silence that is too long for a gap. */
static void note_gate(DqGapFinder *finder, const Flank *flank, uint64_t position, double rate)
{
    const double level = sqrt(flank->power[0]);
    if (level > HIGHEST_GATE || has_faded(flank, flank))
        return;
    finder->gate_level = position < finder->gate_until ? MIN(finder->gate_level, level) : level;
    finder->gate_until = position + (uint64_t)(GATE_SECONDS * rate);
}

static bool is_gated(const DqGapFinder *finder, const Flank *before, const Flank *after,
                     uint64_t position)
{
    return position < finder->gate_until &&
           sqrt(MIN(before->power[0], after->power[0])) < GATE_RANGE * finder->gate_level;
}

/* The first of two zeros in a row from `i` on; else the last sample, or `end` if there is none. */
static size_t find_run(const float *samples, size_t i, size_t end)
{
    while (i + 5 <= end &&
           !dq_quad_any((dq_quad_load(samples + i) == 0) & (dq_quad_load(samples + i + 1) == 0)))
        i += 4;
    while (i + 1 < end && (samples[i] != 0 || samples[i + 1] != 0))
        i++;
    return i;
}

static void fill(DqChannelView *view, size_t start, size_t end)
{
    for (size_t i = start; i < end; i++)
        view->channel.samples[i] = NAN;
    dq_label_cells(view, &(DqLabelParams){0}, start, end);
}

static void judge(DqGapFinder *finder, DqChannelView *view, const DqSettings *settings,
                  size_t start, size_t end, bool is_long)
{
    const size_t length = flank_length(settings);
    const uint64_t position = view->origin + end;
    Flank before = {0}, after = {0};
    const bool has_before = read_before(view, start, length, &before);
    const bool has_after = read_after(view, end, length, &after);
    if (is_long && has_before)
        note_gate(finder, &before, position, settings->rate);
    if (is_long && has_after)
        note_gate(finder, &after, position, settings->rate);
    if (is_long || !has_before || !has_after || is_rounding(&before, &after, end - start) ||
        has_faded(&before, &after) || is_gated(finder, &before, &after, position))
        return;
    if ((double)(end - start) <= ceil(settings->fill_gaps_ms * settings->rate / 1000))
        fill(view, start, end);
    else
        finder->suspected_ms =
            MAX(finder->suspected_ms, 1000 * (double)(end - start) / settings->rate);
}

void dq_gaps_examine(DqGapFinder *finder, DqChannelView *view, const DqSettings *settings)
{
    const float *samples = view->channel.samples;
    const double longest = ceil(MAX(settings->fill_gaps_ms, SUSPECTED_MS) * settings->rate / 1000);
    size_t start = dq_view_index(view, finder->examined);
    while ((start = find_run(samples, start, view->count)) + 1 < view->count) {
        size_t end = start;
        while (end < view->count && samples[end] == 0)
            end++;
        const bool is_long =
            (double)(end - start) > longest || (start > 0 && samples[start - 1] == 0);
        judge(finder, view, settings, start, end, is_long);
        if (awaits_flank(view, end, flank_length(settings))) {
            /* Of a long run, only enough to find it again. */
            start = is_long ? end - 2 : start;
            break;
        }
        start = end;
    }
    finder->examined = view->origin + start;
}
