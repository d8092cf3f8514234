/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the library costs on generated audio: `./run bench cost`. Each figure is the best of a few
 * runs, which is the one least disturbed by whatever else the machine does. */
#include "clip.h"
#include "forced.h"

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

/* The whole restorer, on music whose peaks were 12 dB over the rail. */
static void measure_kernels(const DqKernels *kernels)
{
    force_kernels(kernels);
    for (DqQuality quality = DQ_QUALITY_LIVE; quality <= DQ_QUALITY_BALANCED; quality++) {
        printf("%s kernels, %s\t", kernels->name, QUALITY_NAMES[quality]);
        for (unsigned channels = 1; channels <= 2; channels++) {
            g_autoptr(Clip) clip = clip_music(44100, channels, 3, 2, 2);
            const DqSettings settings = clip_settings(clip, quality);
            printf(channels == 1 ? "%.1f mono, " : "%.1f stereo times real time\n",
                   times_real_time(clip, least_cost(clip, &settings, 1)));
        }
    }
    force_kernels(NULL);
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
    for (unsigned index = 0; dq_kernels_at(index); index++)
        measure_kernels(dq_kernels_at(index));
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
