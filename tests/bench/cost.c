/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the library costs on generated audio: `./run bench cost`. Each figure is the best of a few
 * runs, which is the one least disturbed by whatever else the machine does. */
#include "clip.h"
#include "kernels/denormals.h"
#include "sparse/adaptive.h"

#include <math.h>
#include <stdio.h>
#include <string.h>
#include <sys/resource.h>
#include <time.h>

#define RUNS 5
#define RATE 48000

static const char *const QUALITY_NAMES[] = {"live", "balanced", "best"};

static double seconds_on(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static double cpu_seconds(void)
{
    return seconds_on(CLOCK_PROCESS_CPUTIME_ID);
}

typedef struct Cost {
    double cpu, wall;
    double longest_buffer; /* In CPU time. */
} Cost;

/* Streams `clip` `repeats` times over, in buffers of 10 ms. */
static Cost stream(const Clip *clip, const DqSettings *settings, size_t repeats)
{
    const size_t buffer = clip->rate / 100, frames = clip->frames * repeats;
    g_autofree float *output = g_malloc_n(buffer, clip->channels * sizeof(float));
    g_autoptr(DqRestorer) restorer = restorer_new(settings);
    Cost cost = {-cpu_seconds(), -seconds_on(CLOCK_MONOTONIC), 0};
    double buffer_start = -cost.cpu;
    for (size_t pushed = 0, count; pushed < frames;) {
        pushed += dq_restorer_push(restorer, clip->damaged + pushed % clip->frames * clip->channels,
                                   buffer - pushed % buffer);
        if (pushed == frames)
            dq_restorer_drain(restorer);
        do
            dq_restorer_pull(restorer, output, buffer, &count);
        while (count == buffer);
        if (pushed % buffer == 0 && pushed < frames && settings->quality == DQ_QUALITY_LIVE) {
            const double now = cpu_seconds();
            cost.longest_buffer = fmax(cost.longest_buffer, now - buffer_start);
            buffer_start = now;
        }
    }
    cost.cpu += cpu_seconds();
    cost.wall += seconds_on(CLOCK_MONOTONIC);
    return cost;
}

static Cost least_cost(const Clip *clip, const DqSettings *settings, size_t repeats)
{
    Cost least = {INFINITY, INFINITY, INFINITY};
    for (int run = 0; run < RUNS; run++) {
        const Cost cost = stream(clip, settings, repeats);
        least = (Cost){fmin(least.cpu, cost.cpu), fmin(least.wall, cost.wall),
                       fmin(least.longest_buffer, cost.longest_buffer)};
    }
    return least;
}

static double times_real_time(const Clip *clip, Cost cost)
{
    return (double)clip->frames / clip->rate / cost.cpu;
}

static long peak_kilobytes(void)
{
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    return usage.ru_maxrss;
}

/* Comes first, while the process's peak memory is still this one's. */
static void measure_length(void)
{
    g_autoptr(Clip) clip = clip_music(RATE, 2, 2, 1, 1);
    const DqSettings settings = clip_settings(clip, DQ_QUALITY_BALANCED);
    const Cost brief = least_cost(clip, &settings, 3);
    const long kilobytes = peak_kilobytes();
    const Cost lengthy = least_cost(clip, &settings, 30);
    printf("balanced stereo, 60 s against 6 s\t%.1f times the time; the process peaks at %.1f "
           "against %.1f MB\n",
           lengthy.cpu / brief.cpu, (double)peak_kilobytes() / 1000, (double)kilobytes / 1000);
}

static void measure_start(DqQuality quality)
{
    DqSettings settings;
    dq_settings_default(&settings, RATE, 2);
    settings.quality = quality;
    const double start = seconds_on(CLOCK_MONOTONIC);
    DqRestorer *restorer = restorer_new(&settings);
    printf("start-up, %s stereo\t%.1f ms\n", QUALITY_NAMES[quality],
           1000 * (seconds_on(CLOCK_MONOTONIC) - start));
    dq_restorer_destroy(restorer);
}

/* Over as many frames as `balanced` holds, against as many FFTs of one buffer. */
static double iteration_over_transforms(size_t hop, unsigned channels)
{
    enum {
        ITERATIONS = 100
    };
    g_autoptr(Clip) clip = clip_music(RATE, 1, 1.5, 2, 2);
    const size_t frame_count = RATE / hop + 2;
    const atomic_bool interrupted = false;
    DqArena arena = {0};
    DqTransform transform;
    g_assert_true(dq_transform_init(&transform, hop));
    DqAdaptiveProblem problem = {.transform = &transform,
                                 .channel_count = channels,
                                 .frames = DQ_TAKE(&arena, DqFrame, frame_count),
                                 .frame_count = frame_count,
                                 .interrupted = &interrupted};
    for (size_t i = 1; i + 1 < frame_count; i++)
        problem.frames[i] =
            (DqFrame){.active = true, .lambda = 0.1F, .decay = 1, .pull = {1, 1, 1, 0}};
    for (unsigned c = 0; c < channels; c++) {
        float *low = DQ_TAKE(&arena, float, clip->frames);
        float *high = DQ_TAKE(&arena, float, clip->frames);
        for (size_t i = 0; i < clip->frames; i++) {
            low[i] = clip->damaged[i] == -RAIL ? -INFINITY : clip->damaged[i];
            high[i] = clip->damaged[i] == RAIL ? INFINITY : clip->damaged[i];
        }
        problem.channels[c] = (DqAdaptiveChannel){DQ_TAKE(&arena, float, clip->frames),
                                                  DQ_TAKE(&arena, float, clip->frames), low, high};
    }
    DqAdaptive *adaptive = dq_adaptive_create(&arena, channels, clip->frames, hop);
    float *one = DQ_TAKE(&arena, float, 2 * hop), *other = DQ_TAKE(&arena, float, 2 * hop);

    double iterating = INFINITY, transforming = INFINITY;
    for (int run = 0; run < 3 * RUNS; run++) {
        const double start = cpu_seconds();
        dq_adaptive_run(adaptive, &problem, &(DqMomentum){1, 0.9}, ITERATIONS);
        const double middle = cpu_seconds();
        for (size_t i = 0; i < ITERATIONS * (frame_count - 2) * channels; i++) {
            dq_transform_forward(&transform, one, other);
            dq_transform_backward(&transform, other, one);
        }
        iterating = fmin(iterating, middle - start);
        transforming = fmin(transforming, cpu_seconds() - middle);
    }
    dq_transform_clear(&transform);
    dq_arena_free(&arena);
    return iterating / transforming;
}

static void measure_iteration(void)
{
    fenv_t saved;
    dq_flush_denormals(&saved);
    for (size_t hop = 256; hop <= 8192; hop *= 2)
        printf("iteration over its FFTs, %s, window %zu\t%.2f mono, %.2f stereo\n",
               dq_kernels_fastest()->name, 2 * hop, iteration_over_transforms(hop, 1),
               iteration_over_transforms(hop, 2));
    fesetenv(&saved);
}

static void measure_threads(DqQuality quality, unsigned channels)
{
    g_autoptr(Clip) clip = clip_music(44100, channels, quality == DQ_QUALITY_BEST ? 4 : 10, 2, 3);
    DqSettings settings = clip_settings(clip, quality);
    const Cost one = least_cost(clip, &settings, 1);
    settings.threads = 2;
    printf("two threads over one, %s %s\t%.2f\n", QUALITY_NAMES[quality],
           channels == 1 ? "mono" : "stereo", one.wall / least_cost(clip, &settings, 1).wall);
}

static void measure_undamaged(DqQuality quality, unsigned channels)
{
    enum {
        REPEATS = 18
    };
    g_autoptr(Clip) clip = clip_music(44100, channels, 10, RAIL - 0.01, 4);
    DqSettings settings = clip_settings(clip, quality);
    settings.limiter = true;
    printf("undamaged, %s %s\t%.0f times real time\n", QUALITY_NAMES[quality],
           channels == 1 ? "mono" : "stereo",
           REPEATS * times_real_time(clip, least_cost(clip, &settings, REPEATS)));
}

static void measure_worst_case(DqQuality quality, bool noise, double peak)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(5);
    g_autoptr(Clip) clip = clip_music(RATE, 2, 4, peak, 5);
    size_t clipped = 0;
    for (size_t i = 0; i < clip->samples; i++) {
        if (noise)
            clip->damaged[i] = (float)g_rand_double_range(random, -peak, peak);
        clip->damaged[i] = CLAMP(clip->damaged[i], -RAIL, RAIL);
        clipped += fabsf(clip->damaged[i]) == RAIL;
    }
    DqSettings settings = clip_settings(clip, quality);
    settings.clip_level = RAIL;
    const Cost cost = least_cost(clip, &settings, 1);
    printf("%s stereo, %s %.0f%% clipped\t%.1f times real time", QUALITY_NAMES[quality],
           noise ? "white noise" : "music", 100.0 * (double)clipped / (double)clip->samples,
           times_real_time(clip, cost));
    if (quality == DQ_QUALITY_LIVE)
        printf("; at most %.1f ms for a 10 ms buffer", 1000 * cost.longest_buffer);
    printf("\n");
}

int main(void)
{
    setvbuf(stdout, NULL, _IOLBF, 0);
    measure_length();
    for (DqQuality quality = DQ_QUALITY_LIVE; quality <= DQ_QUALITY_BEST; quality++)
        measure_start(quality);
    measure_iteration();
    for (DqQuality quality = DQ_QUALITY_LIVE; quality <= DQ_QUALITY_BEST; quality++)
        for (unsigned channels = 1; channels <= 2; channels++)
            measure_undamaged(quality, channels);
    for (DqQuality quality = DQ_QUALITY_LIVE; quality <= DQ_QUALITY_BALANCED; quality++) {
        measure_worst_case(quality, false, 32);
        measure_worst_case(quality, true, 1);
        measure_worst_case(quality, true, 10);
    }
    for (DqQuality quality = DQ_QUALITY_BALANCED; quality <= DQ_QUALITY_BEST; quality++)
        for (unsigned channels = 1; channels <= 2; channels++)
            measure_threads(quality, channels);
    return 0;
}
