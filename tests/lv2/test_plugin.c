/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The LV2 bundle as a host sees it, against the library's own result. */
#include "../solver/stream/clip.h"
#include "host.h"

#include <math.h>

#define RATE 8000

/* Clipped music that stops dead, as a selection in an editor does. */
static Clip *selection(unsigned channels, double seconds)
{
    Clip *clip = clip_music(RATE, channels, seconds, 1.2, channels);
    clip->damaged[clip->samples - 1] = RAIL;
    return clip;
}

static void assert_restores_as(Host *host, const Clip *clip, const DqSettings *settings,
                               size_t longest)
{
    g_autofree float *expected = clip_restore(clip, settings);
    g_autofree float *output = host_apply(host, clip->damaged, clip->frames, longest);
    g_assert_cmpmem(output, clip->samples * sizeof(float), expected, clip->samples * sizeof(float));
}

static void test_defaults_are_the_librarys_for_any_block_size(void)
{
    static const size_t longest[] = {1, 300, 20000};
    for (unsigned channels = 1; channels <= 2; channels++) {
        g_autoptr(Clip) clip = selection(channels, 1.3);
        g_autoptr(Host) host = host_new(channels, RATE);
        DqSettings settings;
        dq_settings_default(&settings, RATE, channels);

        /* Each round but the first also shows that activate() forgets the one before. */
        for (size_t i = 0; i < G_N_ELEMENTS(longest); i++) {
            assert_restores_as(host, clip, &settings, longest[i]);
            g_assert_cmpfloat(*host_control(host, "latency"), ==, RATE);
            host_restart(host);
        }
    }
}

static void test_each_control_is_its_setting(void)
{
    g_autoptr(Clip) clip = selection(1, 0.4);
    g_autoptr(Host) host = host_new(1, RATE);
    DqSettings settings;
    dq_settings_default(&settings, RATE, 1);

#define TRY(symbol, value, change)                                                                 \
    do {                                                                                           \
        host_restart(host);                                                                        \
        *host_control(host, symbol) = (value);                                                     \
        settings.change;                                                                           \
        assert_restores_as(host, clip, &settings, 512);                                            \
    } while (0)
    TRY("quality", 0, quality = DQ_QUALITY_LIVE);
    TRY("clip_level", 0.375F, clip_level = 0.375);
    TRY("gain", 9, gain_db = 9);
    TRY("limiter", 0, limiter = false);
    TRY("max_boost", 2, max_boost_db = 2);
    TRY("difference", 1, monitor = DQ_MONITOR_DIFFERENCE);
    TRY("desaturate", 1, desaturate = true);
    TRY("dequantize", 0, dequantize = false);
    TRY("bit_depth", 6, bit_depth = 6);
    TRY("declip", 0, declip = false);
    TRY("gain", NAN, gain_db = 9);
    TRY("quality", INFINITY, quality = DQ_QUALITY_BEST);
#undef TRY

    host_restart(host);
    *host_control(host, "quality") = 0;
    *host_control(host, "dequantize") = 1;
    g_free(host_apply(host, clip->damaged, clip->frames, 512));
    g_assert_cmpfloat(*host_control(host, "restored"), >, 50);
}

static void test_undamaged_audio_keeps_every_bit_at_each_rate_and_quality(void)
{
    static const unsigned rates[] = {DQ_MAX_RATE, 44100, DQ_MIN_RATE};
    for (unsigned quality = 0; quality < G_N_ELEMENTS(rates); quality++) {
        g_autoptr(Clip) clip = clip_music(rates[quality], 2, 0.3, 0.45, quality);
        g_autoptr(Host) host = host_new(2, clip->rate);
        *host_control(host, "quality") = (float)quality;

        g_autofree float *output = host_apply(host, clip->damaged, clip->frames, 1024);
        g_assert_cmpmem(output, clip->samples * sizeof(float), clip->damaged,
                        clip->samples * sizeof(float));
        g_assert_cmpfloat(*host_control(host, "restored"), ==, 0);
    }
}

static void test_outputs_tell_the_share_restored_and_the_peak(void)
{
    g_autoptr(Clip) clip = selection(2, 0.5);
    g_autoptr(Host) host = host_new(2, RATE);
    size_t at_rail = 0;
    *host_control(host, "limiter") = 0;
    *host_control(host, "clip_level") = RAIL;

    g_autofree float *output = host_apply(host, clip->damaged, clip->frames, 256);
    for (size_t i = 0; i < clip->samples; i++)
        at_rail += fabsf(clip->damaged[i]) == RAIL;
    g_assert_cmpfloat_with_epsilon(*host_control(host, "restored"), 100.0 * at_rail / clip->samples,
                                   0.2);
    g_assert_cmpfloat_with_epsilon(*host_control(host, "peak"),
                                   20 * log10f(peak_of(output, clip->samples)), 1e-4);
}

static void test_unsupported_rates_are_refused(void)
{
    static const double rates[] = {0, DQ_MIN_RATE - 1, DQ_MAX_RATE + 1, 1e30, NAN};
    for (size_t i = 0; i < G_N_ELEMENTS(rates); i++) {
        g_autoptr(Host) host = host_new(1, rates[i]);
        g_assert_null(host->instance);
    }
}

static _Thread_local size_t allocations;

#ifdef COUNTS_ALLOCATIONS
/* NOLINTBEGIN(bugprone-reserved-identifier,readability-inconsistent-declaration-parameter-name) */
#define COUNTED(name, parameters, arguments)                                                       \
    void *__libc_##name parameters;                                                                \
    void *name parameters                                                                          \
    {                                                                                              \
        allocations++;                                                                             \
        return __libc_##name arguments;                                                            \
    }
COUNTED(malloc, (size_t size), (size))
COUNTED(calloc, (size_t count, size_t size), (count, size))
COUNTED(realloc, (void *old, size_t size), (old, size))
/* NOLINTEND(bugprone-reserved-identifier,readability-inconsistent-declaration-parameter-name) */
#endif

/* The input counts its frames: what is not a pause must be all of them, in order. */
static void test_changing_controls_neither_loses_audio_nor_allocates(void)
{
    enum {
        FRAMES = 2 * RATE,
        TOTAL = FRAMES + 10 * RATE,
        BLOCK = 64
    };
    static float input[TOTAL], output[TOTAL];
    g_autoptr(Host) host = host_new(1, RATE);
    float *quality = host_control(host, "quality"), *boost = host_control(host, "max_boost");
    *host_control(host, "declip") = *host_control(host, "dequantize") = 0;
    for (size_t i = 0; i < FRAMES; i++)
        input[i] = (float)(i + 1) / FRAMES;

    const size_t before = allocations;
    for (size_t done = 0; done < TOTAL; done += BLOCK) {
        *quality = (float)(MIN(done, FRAMES) / 3000 % 3);
        *boost = (float)(done % 7);
        host_run(host, input + done, output + done, 0, BLOCK);
    }
    g_assert_cmpuint(allocations, ==, before);

    size_t next = 0;
    for (size_t i = 0; i < TOTAL; i++)
        if (output[i] != 0)
            g_assert_cmpfloat(output[i], ==, input[next++]);
    g_assert_cmpuint(next, ==, FRAMES);
    g_assert_cmpfloat(*host_control(host, "latency"), ==, 10 * RATE);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/defaults-are-the-librarys-for-any-block-size",
                    test_defaults_are_the_librarys_for_any_block_size);
    g_test_add_func("/each-control-is-its-setting", test_each_control_is_its_setting);
    g_test_add_func("/undamaged-audio-keeps-every-bit",
                    test_undamaged_audio_keeps_every_bit_at_each_rate_and_quality);
    g_test_add_func("/outputs-tell-the-share-restored-and-the-peak",
                    test_outputs_tell_the_share_restored_and_the_peak);
    g_test_add_func("/unsupported-rates-are-refused", test_unsupported_rates_are_refused);
    g_test_add_func("/changing-controls-neither-loses-audio-nor-allocates",
                    test_changing_controls_neither_loses_audio_nor_allocates);
    return g_test_run();
}
