/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "stream/quality.h"

#include "sparse/transform.h"

#include <math.h>

#define CELL_SECONDS (512.0 / 48000)
#define CELLS_PER_LABEL 2
#define PLAIN_ITERATIONS 200 /* FISTA with a soft threshold gains little from more. */

typedef struct Quality {
    double latency; /* Seconds: the hold, the limiter, and time to solve a tick. */
    unsigned tick_cells;
    unsigned hold_cells;
    double shortest_ms; /* Each further window is twice as long. */
    unsigned windows;
    unsigned lanes;
    double plain_ms; /* The one window of the paper's methods. */
    DqEffort effort;
} Quality;

/* A frame that is held briefly cannot come down from a high lambda, and one that gets many
 * iterations can go on to a lower one. */
static const Quality QUALITIES[] = {
    [DQ_QUALITY_LIVE] = {0.05, 2, 4, 22, 3, 1, 44, {800, 0.2f, 0.1f, 0.22f, 1.8f}},
    [DQ_QUALITY_BALANCED] = {1, 12, 84, 11, 5, 2, 88, {440, 0.062f, 0.08f, 1, 1}},
    [DQ_QUALITY_BEST] = {10, 32, 512, 11, 6, 4, 88, {2000, 0.15f, 0.014f, 1, 0.25f}},
};

static const Quality *quality_of(const DqSettings *settings)
{
    const bool known = (unsigned)settings->quality <= DQ_QUALITY_BEST;
    return &QUALITIES[known ? settings->quality : DQ_QUALITY_BALANCED];
}

double dq_settings_latency(const DqSettings *settings)
{
    return quality_of(settings)->latency;
}

DqLayout dq_layout(const DqSettings *settings)
{
    const Quality *quality = quality_of(settings);
    const bool adaptive = settings->method == DQ_METHOD_ADAPTIVE;
    const bool choosing = adaptive && settings->window_ms == 0;
    const size_t cell = (size_t)(settings->rate * CELL_SECONDS + 1e-6);
    DqLayout layout = {
        .cell = cell,
        .label = CELLS_PER_LABEL * cell,
        .tick = quality->tick_cells * cell,
        .hold = quality->hold_cells * cell,
        .windows = choosing ? quality->windows : 1,
        .lanes = choosing ? quality->lanes : 1,
        .effort = quality->effort,
    };
    const double ticks =
        floor(settings->look_ahead_ms * settings->rate / 1000 / (double)layout.tick);
    if (settings->look_ahead_ms > 0 && ticks * (double)layout.tick < (double)layout.hold)
        layout.hold = (size_t)fmax(ticks, 2) * layout.tick;
    if (!adaptive)
        layout.effort.iterations = PLAIN_ITERATIONS;

    double window_ms = settings->window_ms;
    if (window_ms == 0)
        window_ms = adaptive ? quality->shortest_ms : quality->plain_ms;
    for (unsigned w = 0; w < layout.windows; w++)
        layout.hops[w] = dq_transform_fast_hop(ldexp(window_ms, (int)w) * settings->rate / 2000);

    /* Beyond the frames that cover held audio, one more on each side lends them its energy. */
    layout.history = 3 * layout.hops[layout.windows - 1];
    layout.future = 3 * layout.hops[layout.windows - 1];
    const size_t used = layout.history + layout.hold + layout.future + DQ_KERNEL_MULTIPLE;
    layout.span = used + used / 2;
    return layout;
}

uint64_t dq_layout_bytes(const DqLayout *layout, unsigned channels)
{
    /* In floats per sample: the queue, labels and targets, then each lane's state and scratch. */
    const uint64_t floats = 10 + 6 * (uint64_t)layout->lanes;
    return floats * sizeof(float) * layout->span * channels;
}
