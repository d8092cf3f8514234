/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "damage/clipping/window.h"

#include "damage/scan.h"

#include <glib.h>

enum {
    HIGHEST_RATE = 50000,
    RIPPLE_REACH = 4,
    RIPPLE_WEIGHT = 4,
};

static const float RIPPLE_DEPTH = 0.04F;

/* Log odds from which a sample counts towards a level, and speaks against a flat rail. */
static const float SURE = 0.5F;
static const float CERTAIN = 2.0F;

void dq_window_init(DqWindow *window, DqArena *arena, unsigned rate)
{
    window->network = dq_network_create(arena);
    window->stride = (rate + HIGHEST_RATE - 1) / HIGHEST_RATE;
    window->span = DQ_WINDOW * window->stride;
    window->frames = DQ_TAKE(arena, float, window->span);
    window->seen = DQ_TAKE(arena, float, DQ_WINDOW);
    window->odds = DQ_TAKE(arena, float, DQ_WINDOW);
}

size_t dq_window_offset(const DqWindow *window, uint64_t position)
{
    return window->span - (size_t)MIN(window->end - MIN(position, window->end), window->span);
}

uint64_t dq_window_position(const DqWindow *window, size_t offset)
{
    return window->end - (window->span - offset);
}

static void read_frames(DqWindow *window, const DqHistory *history, const DqChannelView *view,
                        DqHighpass filter)
{
    const size_t remembered = dq_window_offset(window, dq_history_back(history, DQ_HISTORY_BLOCKS));
    memset(window->frames, 0, remembered * sizeof(float));
    if (remembered < window->span)
        dq_history_read(history, filter, dq_window_position(window, remembered),
                        window->span - remembered, window->frames + remembered);
    /* A long look-ahead reaches further back than the history. */
    for (size_t i = dq_window_offset(window, view->origin);
         i < remembered && !dq_highpass_order(filter); i++) {
        const float sample = view->channel.samples[dq_window_position(window, i) - view->origin];
        window->frames[i] = isnan(sample) ? 0 : sample;
    }
}

void dq_window_score(DqWindow *window, const DqHistory *history, const DqChannelView *view,
                     DqHighpass filter, uint64_t end)
{
    window->end = end;
    window->filtered = dq_highpass_order(filter) > 0;
    read_frames(window, history, view, filter);
    for (int side = 0; side < DQ_SIDES; side++)
        window->peaks[side] = dq_find_peak(window->frames, 0, window->span, dq_side_sign(side), 0);
    for (size_t i = 0; i < DQ_WINDOW; i++)
        window->seen[i] = window->frames[i * window->stride];
    window->score = dq_network_score(window->network, window->seen);
}

size_t dq_window_count(const DqWindow *window, int side, float level)
{
    size_t count = 0;
    for (size_t i = 0; i < DQ_WINDOW; i++)
        count += dq_side_sign(side) * window->seen[i] == level;
    return count;
}

float dq_window_odds(const DqWindow *window, size_t offset)
{
    const size_t before = offset / window->stride, after = MIN(before + 1, DQ_WINDOW - 1);
    const float share = (float)(offset % window->stride) / (float)window->stride;
    return window->odds[before] + share * (window->odds[after] - window->odds[before]);
}

/* Where the frame is still held, its label tells. */
static bool is_on_flat_rail(const DqWindow *window, const DqChannelView *view, size_t offset,
                            int side)
{
    return dq_side_sign(side) * window->frames[offset] == window->peaks[side] ||
           (offset >= dq_window_offset(window, view->origin) &&
            view->channel.damage[dq_window_position(window, offset) - view->origin] ==
                DQ_DAMAGE_CLIPPED);
}

/* A sample just under the peak, which the audio meets again within a few samples on both sides. */
static bool is_ripple(const DqWindow *window, size_t i, int side)
{
    const float top = dq_side_sign(side) * window->peaks[side], *seen = window->seen;
    bool before = false, after = false;
    for (size_t away = 1; away <= RIPPLE_REACH; away++) {
        before |= away <= i && seen[i - away] == top;
        after |= i + away < DQ_WINDOW && seen[i + away] == top;
    }
    return before && after && fabsf(top - seen[i]) < RIPPLE_DEPTH * window->peaks[side];
}

static DqMarks sum_up(const DqWindow *window, const DqChannelView *view, size_t first, int side)
{
    const float *odds = window->odds, sign = dq_side_sign(side);
    DqMarks marks = {0};
    double sum = 0, squares = 0;
    for (size_t i = first + 1; i + 1 < DQ_WINDOW; i++) {
        const double height = sign * window->seen[i];
        if (odds[i] < SURE || height <= 0)
            continue;
        marks.count++;
        marks.crests += odds[i - 1] < SURE;
        sum += height;
        squares += height * height;
        if (is_on_flat_rail(window, view, i * window->stride, side))
            marks.flat++;
        else if (odds[i] >= CERTAIN && odds[i - 1] >= SURE && odds[i + 1] >= SURE)
            marks.uneven += is_ripple(window, i, side) ? RIPPLE_WEIGHT : 1;
    }
    const double count = (double)MAX(marks.count, 1), mean = sum / count;
    marks.level = (float)mean;
    marks.spread = (float)sqrt(fmax(squares / count - mean * mean, 0));
    return marks;
}

void dq_window_mark(DqWindow *window, const DqChannelView *view, uint64_t from)
{
    dq_network_mark(window->network, window->odds);
    for (int side = 0; side < DQ_SIDES; side++)
        window->marks[side] =
            sum_up(window, view, dq_window_offset(window, from) / window->stride, side);
}

int dq_window_main_side(const DqWindow *window)
{
    return window->marks[DQ_LOWER].count > window->marks[DQ_UPPER].count ? DQ_LOWER : DQ_UPPER;
}

float dq_window_depth(const DqWindow *window, int side)
{
    const float *seen = window->seen, sign = dq_side_sign(side);
    double depths = 0, count = 0;
    for (size_t start = 0, end; start < DQ_WINDOW; start = end + 1) {
        for (end = start; end < DQ_WINDOW && window->odds[end] >= SURE && sign * seen[end] > 0;)
            end++;
        const size_t length = end - start, reach = MAX(length / 4, 2);
        if (length == 0 || start < reach || end + reach > DQ_WINDOW)
            continue;
        const float rise = sign * (seen[start] - seen[start - reach]);
        const float fall = sign * (seen[end - 1] - seen[end - 1 + reach]);
        /* The top of the parabola that has those slopes. */
        const double depth = MAX(rise + fall, 0) / (float)(2 * reach) * (float)(length + 1) / 4;
        depths += (double)length * depth;
        count += (double)length;
    }
    return count > 0 ? (float)(depths / count) / window->marks[side].level : 0;
}
