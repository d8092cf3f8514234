/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "stream/quality.h"

#include "sparse/transform.h"

#include <math.h>

#define BLOCK_SECONDS (512.0 / 48000)
#define DETECT_BLOCKS 2
#define SUSTAINED_HOP_SECONDS 0.035 /* Between the hops of speech and those of music. */
#define PLAIN_ITERATIONS 200        /* FISTA with a soft threshold gains little from more. */
#define PLAIN_INNER_SHARE 0.78f     /* Not fitted: a refit must not change the paper's methods. */

typedef struct Quality {
    double latency; /* Seconds: the look-ahead, the limiter, and time to solve a tick. */
    unsigned tick_blocks;
    unsigned lookahead_blocks;
    double shortest_ms; /* Each further window is twice as long. */
    unsigned windows;
    unsigned lanes;
    double plain_ms; /* The one window of the paper's methods. */
    DqEffort effort;
} Quality;

/* What is spent is a choice. How it is spent is fitted: see fitted.h. */
static const Quality QUALITIES[] = {
    [DQ_QUALITY_LIVE] =
        {
            .latency = 0.05,
            .tick_blocks = 2,
            .lookahead_blocks = 4,
            .shortest_ms = 22,
            .windows = 3,
            .lanes = 1,
            .plain_ms = 44,
            .effort = {.iterations = 700,
                       .least_need = 0.2f,
                       .need_power = 1.8f,
                       .quantized_need = 0.1f,
                       .lowering = 1,
                       .gate = 0.1f,
                       .smoothing = 0,
                       .smoothed_share = 1},
        },
    [DQ_QUALITY_BALANCED] =
        {
            .latency = 1,
            .tick_blocks = 12,
            .lookahead_blocks = 84,
            .shortest_ms = 11,
            .windows = 5,
            .lanes = 2,
            .plain_ms = 88,
            .effort = {.iterations = 560,
                       .least_need = 0.038f,
                       .need_power = 1.8f,
                       .quantized_need = 0.048f,
                       .lowering = 1,
                       .gate = 0.7f,
                       .smoothing = 20,
                       .smoothed_share = 0.9f},
        },
    [DQ_QUALITY_BEST] =
        {
            .latency = 10,
            .tick_blocks = 32,
            .lookahead_blocks = 512,
            .shortest_ms = 11,
            .windows = 5,
            .lanes = 3,
            .plain_ms = 88,
            .effort = {.iterations = 1400,
                       .least_need = 0.15f,
                       .need_power = 1.8f,
                       .quantized_need = 0.057f,
                       .lowering = 0.5f,
                       .gate = 0.1f,
                       .smoothing = 32,
                       .smoothed_share = 0.2f},
        },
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
    const size_t block = (size_t)(settings->rate * BLOCK_SECONDS + 1e-6);
    DqLayout layout = {
        .rate = settings->rate,
        .block = block,
        .detect_period = DETECT_BLOCKS * block,
        .tick = quality->tick_blocks * block,
        .lookahead = quality->lookahead_blocks * block,
        .windows = choosing ? quality->windows : 1,
        .lanes = choosing ? quality->lanes : 1,
        .taper = adaptive ? dq_fitted()->taper : 0,
        .inner_share = adaptive ? dq_fitted()->inner_share : PLAIN_INNER_SHARE,
        .effort = quality->effort,
        .live = settings->quality == DQ_QUALITY_LIVE,
    };
    const double ticks =
        floor(settings->look_ahead_ms * settings->rate / 1000 / (double)layout.tick);
    if (settings->look_ahead_ms > 0 && ticks * (double)layout.tick < (double)layout.lookahead)
        layout.lookahead = (size_t)fmax(ticks, 2) * layout.tick;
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
    const size_t used = layout.history + layout.lookahead + layout.future + DQ_KERNEL_MULTIPLE;
    layout.span = used + used / 2;
    return layout;
}

const DqFittedClipping *dq_layout_clipping(const DqLayout *layout, size_t hop)
{
    const DqFitted *fitted = dq_fitted();
    if (layout->live)
        return &fitted->live;
    return (double)hop > SUSTAINED_HOP_SECONDS * layout->rate ? &fitted->sustained : &fitted->brief;
}

uint64_t dq_layout_bytes(const DqLayout *layout, unsigned channels)
{
    /* In floats per sample: the input, labels and targets, then each lane's state and scratch. */
    const uint64_t floats = 10 + 6 * (uint64_t)layout->lanes;
    return floats * sizeof(float) * layout->span * channels;
}
