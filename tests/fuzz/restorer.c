/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A libFuzzer target on the streaming API. The input is a script: settings, then calls with their
 * samples. Whatever it says, frames are neither lost nor made up, no more are held than the stated
 * latency, and every sample that comes out is finite. */
#include <declipquant/restorer.h>

#include <glib.h>
#include <math.h>
#include <string.h>

/* Bounds on the work and memory of one input. */
#define MAX_CALLS 48
#define MAX_SAMPLES 40000
#define MAX_ITERATIONS 4
#define MAX_THREADS 3
#define MAX_REBUILDS 6
#define MAX_HELD_SAMPLES 400000

typedef struct {
    const uint8_t *data;
    size_t size;
} Script;

typedef struct {
    Script script;
    DqRestorer *restorer;
    DqSettings settings;
    size_t held;
    size_t samples_left;
    uint64_t pulled;
    unsigned rebuilds;
    double phase;
    double bass;  /* What the high-pass filter takes out. */
    bool settled; /* The last pull yielded nothing. */
    bool interrupted;
} Run;

/* Zeros once the script has run out. */
static void read_bytes(Script *script, void *into, size_t size)
{
    size_t available = MIN(size, script->size);

    memset(into, 0, size);
    memcpy(into, script->data, available);
    script->data += available;
    script->size -= available;
}

static unsigned read_below(Script *script, unsigned bound)
{
    uint8_t bytes[2] = {0};

    read_bytes(script, bytes, bound > 256 ? 2 : 1);
    return (bytes[0] | (unsigned)bytes[1] << 8) % bound;
}

/* Mostly 0 or an everyday value up to `usual`; now and then any bits at all. */
static double read_number(Script *script, double usual)
{
    double any;

    switch (read_below(script, 8)) {
    case 7:
        read_bytes(script, &any, sizeof any);
        return any;
    case 6:
    case 5:
    case 4:
        return usual * read_below(script, 256) / 256;
    default:
        return 0;
    }
}

/* Enumerations and counts reach one past their last valid value. */
static void change_setting(Script *script, DqSettings *settings)
{
    double *const numbers[] = {&settings->clip_level,    &settings->clip_level_negative,
                               &settings->lambda,        &settings->gain_db,
                               &settings->max_boost_db,  &settings->window_ms,
                               &settings->look_ahead_ms, &settings->mix,
                               &settings->fill_gaps_ms};
    static const double usual[] = {2, 2, 1, 120, 12, DQ_MAX_WINDOW_MS, 1000, 1, DQ_MAX_GAP_MS};
    bool *const switches[] = {&settings->declip,     &settings->dequantize,    &settings->limiter,
                              &settings->desaturate, &settings->link_channels, &settings->estimate};
    static const DqRange ranges[] = {{0, 300}, {301, 302}, {2000, 9000}, {8000, 9500}};
    unsigned which;

    switch (read_below(script, 14)) {
    case 0:
        settings->bit_depth = read_below(script, DQ_MAX_BIT_DEPTH + 2);
        break;
    case 1:
        settings->quantizer = read_below(script, DQ_QUANTIZER_A_LAW + 2);
        break;
    case 2:
        settings->method = read_below(script, DQ_METHOD_ISTA + 2);
        break;
    case 3:
        settings->quality = read_below(script, DQ_QUALITY_BEST + 2);
        break;
    case 4:
        settings->monitor = read_below(script, DQ_MONITOR_INPUT + 2);
        break;
    case 5:
        settings->container_bits = read_below(script, 34);
        break;
    case 6:
        settings->iterations = 1 + read_below(script, MAX_ITERATIONS);
        break;
    case 7:
        settings->threads = 1 + read_below(script, MAX_THREADS);
        break;
    case 8:
        which = read_below(script, G_N_ELEMENTS(switches));
        *switches[which] = !*switches[which];
        break;
    case 9:
        settings->repair_channels = read_below(script, 8);
        break;
    case 10:
        settings->ranges = ranges;
        settings->range_count = read_below(script, G_N_ELEMENTS(ranges) + 1);
        break;
    default:
        which = read_below(script, G_N_ELEMENTS(numbers));
        *numbers[which] = read_number(script, usual[which]);
        break;
    }
}

static bool is_affordable(const DqSettings *settings)
{
    return dq_settings_check(settings, NULL) != DQ_OK ||
           dq_settings_latency(settings) * settings->rate * settings->channels <= MAX_HELD_SAMPLES;
}

static void assert_agrees_with_check(DqStatus status, const DqError *error,
                                     const DqSettings *settings)
{
    g_assert_cmpint(status, ==, dq_settings_check(settings, NULL));
    if (status != DQ_OK) {
        g_assert_cmpint(error->status, ==, status);
        g_assert_cmpuint(strnlen(error->message, sizeof error->message), >, 0);
    }
}

static void create(Run *run)
{
    static const unsigned rates[] = {4000, 4001, 8000, 11025, 16000, 44100, 768000, 3999};
    static const unsigned channels[] = {1, 1, 2, 2, 3, 7, 64, 65};
    unsigned rate = rates[read_below(&run->script, G_N_ELEMENTS(rates))];
    DqError error = {0};

    dq_settings_default(&run->settings, rate,
                        channels[read_below(&run->script, G_N_ELEMENTS(channels))]);
    run->settings.iterations = 2;
    run->settings.threads = 1;
    for (unsigned changes = read_below(&run->script, 8); changes > 0; changes--)
        change_setting(&run->script, &run->settings);
    if (is_affordable(&run->settings))
        assert_agrees_with_check(dq_restorer_create(&run->restorer, &run->settings, &error), &error,
                                 &run->settings);
}

static void update(Run *run)
{
    DqSettings next = run->settings;
    DqError error = {0};

    change_setting(&run->script, &next);
    run->rebuilds +=
        next.quality != run->settings.quality || next.method != run->settings.method ||
        next.threads != run->settings.threads || next.window_ms != run->settings.window_ms ||
        next.look_ahead_ms != run->settings.look_ahead_ms || next.lambda != run->settings.lambda ||
        next.iterations != run->settings.iterations || next.estimate != run->settings.estimate;
    if (!is_affordable(&next) || run->rebuilds > MAX_REBUILDS)
        return;

    DqStatus status = dq_restorer_update(run->restorer, &next, &error);
    assert_agrees_with_check(status, &error, &next);
    if (status == DQ_OK) {
        run->settings = next;
        run->settled = false;
    }
}

static double overload(double sample, double rail, unsigned curve)
{
    if (curve == 0)
        return rail * tanh(sample / rail);
    return curve == 1 ? remainder(sample, 2 * rail) : CLAMP(sample, -rail, rail);
}

/* A wavering tone with noise, overloaded, filtered, faded and quantized as the script says, then a
 * few samples of any bits. */
static void make_samples(Run *run, double *samples, size_t count)
{
    Script *script = &run->script;
    double level = 1 + read_number(script, 4), turn = read_number(script, 1) + 0.05;
    double rail = read_number(script, 1), step = read_number(script, 0.25);
    double noise = read_number(script, 0.5), offset = read_number(script, 0.5);
    double corner = read_number(script, 0.25), fade = read_number(script, 1e-4);
    unsigned curve = read_below(script, 6);
    uint32_t state = (uint32_t)count;

    for (size_t i = 0; i < count; i++) {
        state = state * 1664525u + 1013904223u; /* Numerical Recipes' quick generator. */
        run->phase += isfinite(turn) ? fmod(turn, 2 * G_PI) : 0;

        double sample =
            level * sin(run->phase) * cos(run->phase / 7.3) + noise * (state / 2147483648.0 - 1);
        if (rail > 0)
            sample = overload(sample, rail, curve);
        sample -= run->bass;
        run->bass = isfinite(corner * sample) ? run->bass + corner * sample : 0;
        sample *= 1 + fade * (double)i;
        samples[i] = offset + (step > 0 ? step * round(sample / step) : sample);
    }
    for (unsigned odd = count ? read_below(script, 4) : 0; odd > 0; odd--)
        read_bytes(script, &samples[read_below(script, (unsigned)count)], sizeof(double));
}

/* Arrays are of the exact size, so that AddressSanitizer sees any step past them. */
static size_t push_as(Run *run, bool as_double, const double *samples, size_t frames)
{
    size_t count = frames * run->settings.channels;

    if (as_double)
        return dq_restorer_push_double(run->restorer, samples, frames);

    float *floats = g_new(float, MAX(count, 1));
    for (size_t i = 0; i < count; i++)
        floats[i] = (float)samples[i];
    size_t fitted = dq_restorer_push(run->restorer, floats, frames);
    g_free(floats);
    return fitted;
}

static void push(Run *run)
{
    size_t wanted = read_below(&run->script, 8192);
    size_t frames = MIN(wanted, run->samples_left / run->settings.channels);
    size_t count = frames * run->settings.channels;
    double *samples = g_new(double, MAX(count, 1));

    make_samples(run, samples, count);
    size_t fitted = push_as(run, read_below(&run->script, 2), samples, frames);
    g_free(samples);

    g_assert_cmpuint(fitted, <=, frames);
    if (run->settled && frames > 0)
        g_assert_cmpuint(fitted, >, 0);
    run->samples_left -= count;
    run->held += fitted;
    run->settled &= fitted == 0;
}

static size_t pull_up_to(Run *run, size_t capacity, bool as_double)
{
    size_t channels = run->settings.channels, frames = 0;
    void *samples = g_malloc_n(capacity * channels, as_double ? sizeof(double) : sizeof(float));
    DqStatus status = as_double ? dq_restorer_pull_double(run->restorer, samples, capacity, &frames)
                                : dq_restorer_pull(run->restorer, samples, capacity, &frames);

    g_assert_cmpint(status, ==, run->interrupted ? DQ_ERROR_INTERRUPTED : DQ_OK);
    g_assert_cmpuint(frames, <=, MIN(capacity, run->held));
    for (size_t i = 0; i < frames * channels; i++)
        g_assert_true(isfinite(as_double ? ((double *)samples)[i] : ((float *)samples)[i]));
    g_free(samples);

    run->held -= frames;
    run->pulled += frames;
    run->settled = frames == 0 && !run->interrupted;
    if (frames < capacity && !run->interrupted)
        g_assert_cmpuint(run->held, <=, dq_restorer_latency(run->restorer));
    return frames;
}

static void pull_some(Run *run)
{
    size_t capacity = 1 + read_below(&run->script, 2048);

    pull_up_to(run, capacity, read_below(&run->script, 2));
}

static void pull_all(Run *run)
{
    while (pull_up_to(run, 1000, false) > 0)
        continue;
}

static void drain(Run *run)
{
    dq_restorer_drain(run->restorer);
    run->settled = false;
}

static void finish(Run *run)
{
    drain(run);
    pull_all(run);
    if (!run->interrupted)
        g_assert_cmpuint(run->held, ==, 0);
}

static void interrupt(Run *run)
{
    dq_restorer_interrupt(run->restorer);
    run->interrupted = true;
    run->settled = false;
}

static void reset(Run *run)
{
    dq_restorer_reset(run->restorer);
    run->held = 0;
    run->interrupted = false;
    run->settled = true;
}

static void inspect(Run *run)
{
    unsigned channel = read_below(&run->script, run->settings.channels + 1);
    DqStatistics statistics;
    DqDiagnosis found;

    dq_restorer_statistics(run->restorer, &statistics);
    g_assert_cmpuint(statistics.frames, ==, run->pulled);
    g_assert_cmpuint(statistics.clipped_samples + statistics.quantized_samples +
                         statistics.missing_samples,
                     <=, run->pulled * run->settings.channels);
    g_assert_true(statistics.peak >= 0 && statistics.limiting_db >= 0);

    DqStatus status = dq_restorer_diagnosis(run->restorer, channel, &found);
    g_assert_cmpint(status, ==, channel < run->settings.channels ? DQ_OK : DQ_ERROR_ARGUMENT);
    if (status == DQ_OK)
        g_assert_true(isfinite(found.upper_rail) && isfinite(found.lower_rail) &&
                      isfinite(found.step));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static void (*const calls[])(Run *) = {
        push,   push,   push,  push,   push,      pull_some, pull_some, pull_all,
        update, update, drain, finish, interrupt, reset,     inspect,   pull_all,
    };
    Run run = {.script = {data, size}, .samples_left = MAX_SAMPLES, .settled = true};

    create(&run);
    if (!run.restorer)
        return 0;
    for (int call = 0; call < MAX_CALLS && run.script.size > 0; call++)
        calls[read_below(&run.script, G_N_ELEMENTS(calls))](&run);
    finish(&run);
    inspect(&run);
    dq_restorer_destroy(run.restorer);
    return 0;
}
