/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "stream/quality.h"

#include "sparse/transform.h"

#include <math.h>

#define BLOCK_SECONDS (512.0 / 48000)
#define DETECT_BLOCKS 2
#define SUSTAINED_HOP_SECONDS 0.035 /* Between the hops of speech and those of music. */
#define ESTIMATE_WINDOW_MS 44       /* Between the windows of speech and those of music. */
#define PLAIN_ITERATIONS 200        /* FISTA with a soft threshold gains little from more. */
#define PLAIN_INNER_SHARE 0.78f     /* Not fitted: a refit must not change the paper's methods. */

typedef struct Quality {
    double latency; /* Seconds: the look-ahead, the limiter, and time to solve a tick. */
    unsigned tick_blocks, lookahead_blocks;
    double shortest_ms; /* Each further window is twice as long. */
    unsigned windows;
    unsigned turns;
    unsigned mono_lanes; /* One source alone gains more from lanes than from turns. */
    unsigned tone_lanes; /* What is left of those for lightly clipped tones. */
    double plain_ms;     /* The one window of the paper's methods. */
} Quality;

/* What is spent is a choice. How it is spent is fitted: see fitted.h. */
/* clang-format off */
static const Quality QUALITIES[] = {
    /*                       latency tick lookahead shortest windows turns mono tone plain */
    [DQ_QUALITY_LIVE] =     {0.05,   2,   4,        22,      3,      1,    1,   1,   44},
    [DQ_QUALITY_BALANCED] = {1,      12,  84,       11,      5,      3,    2,   1,   88},
    [DQ_QUALITY_BEST] =     {10,     32,  480,      11,      6,      5,    4,   4,   88},
};
static const DqEffort EFFORTS[] = {
    /*                       iterations noisy least   power  quantized lowering gate  smoothing */
    [DQ_QUALITY_LIVE] =     {700,       700,  0.2f,   1.8f,  0.1f,     1,       0.1f, 0,  1},
    [DQ_QUALITY_BALANCED] = {900,       900,  0.023f, 1.8f,  0.033f,   1,       1.4f, 20, 0.9f},
    [DQ_QUALITY_BEST] =     {1400,      1400, 0.145f, 1.8f,  0.057f,   0.5f,    0.1f, 32, 0.2f},
};
/* For each of its lanes. */
static const DqEffort MONO_EFFORTS[] = {
    [DQ_QUALITY_BALANCED] = {840,       540,  0.045f, 1.8f,  0.048f,   1,       0.7f, 20, 0.9f},
    [DQ_QUALITY_BEST] =     {1450,      1400, 0.185f, 1.8f,  0.057f,   0.5f,    0.1f, 32, 0.2f},
};
/* An estimate needs only the size of the repair. With so few iterations, that comes nearest if
 * lambda ends high and the denoiser is asked only about strong bins. */
static const DqEffort ESTIMATE_EFFORT =
                            {80,        80,   0.06f,  1,     0.3f,     4,       5,    0,  1};
/* clang-format on */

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
    const bool live = settings->quality == DQ_QUALITY_LIVE;
    /* Live has one lane as it is, and too short a look-ahead to do with fewer iterations. */
    const bool estimating = adaptive && settings->estimate && !live;
    const bool choosing = adaptive && !estimating && settings->window_ms == 0;
    const size_t block = (size_t)(settings->rate * BLOCK_SECONDS + 1e-6);
    DqLayout layout = {
        .rate = settings->rate,
        .block = block,
        .detect_period = DETECT_BLOCKS * block,
        .tick = quality->tick_blocks * block,
        .lookahead = quality->lookahead_blocks * block,
        .windows = choosing ? quality->windows : 1,
        .lanes = 1,
        .tone_lanes = 1,
        .most_lanes = 1,
        .turns = choosing ? quality->turns : 1,
        .taper = adaptive ? dq_fitted()->taper : 0,
        .inner_share = adaptive ? dq_fitted()->inner_share : PLAIN_INNER_SHARE,
        .effort = estimating ? ESTIMATE_EFFORT : EFFORTS[quality - QUALITIES],
        .live = live,
    };
    if (choosing && !live && settings->channels == 1) {
        layout.lanes = quality->mono_lanes;
        layout.tone_lanes = quality->tone_lanes;
        layout.most_lanes = DQ_MAX_LANES;
        layout.turns = 1;
        layout.effort = MONO_EFFORTS[quality - QUALITIES];
    }
    const double ticks =
        floor(settings->look_ahead_ms * settings->rate / 1000 / (double)layout.tick);
    if (settings->look_ahead_ms > 0 && ticks * (double)layout.tick < (double)layout.lookahead)
        layout.lookahead = (size_t)fmax(ticks, 2) * layout.tick;
    if (!adaptive)
        layout.effort.iterations = PLAIN_ITERATIONS;

    double window_ms = settings->window_ms;
    if (window_ms == 0)
        window_ms = choosing     ? quality->shortest_ms
                    : estimating ? ESTIMATE_WINDOW_MS
                                 : quality->plain_ms;
    for (unsigned w = 0; w < layout.windows; w++)
        layout.hops[w] = dq_transform_fast_hop(ldexp(window_ms, (int)w) * settings->rate / 2000);

    /* Beyond the frames that cover held audio, one more on each side lends them its energy. */
    layout.history = 3 * layout.hops[layout.windows - 1];
    layout.future = 3 * layout.hops[layout.windows - 1];
    const size_t used = layout.history + layout.lookahead + layout.future + DQ_KERNEL_MULTIPLE;
    layout.span = used + used * 3 / 8;
    return layout;
}

const DqFittedClipping *dq_layout_clipping(const DqLayout *layout, size_t hop, unsigned channels)
{
    const DqFitted *fitted = dq_fitted();
    if (layout->live)
        return &fitted->live;
    const DqFittedWindows *windows = channels == 2 ? &fitted->pair : &fitted->mono;
    return (double)hop > SUSTAINED_HOP_SECONDS * layout->rate ? &windows->sustained
                                                              : &windows->brief;
}

uint64_t dq_layout_bytes(const DqLayout *layout, unsigned channels)
{
    /* In floats per sample: the input, labels and targets, then each lane's and each turn's state.
     */
    const uint64_t floats = 10 + 3 * (uint64_t)layout->most_lanes * (1 + layout->turns);
    return floats * sizeof(float) * layout->span * channels;
}
