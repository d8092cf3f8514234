/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Watches the allocator by standing in front of glibc's. */
#include "clip.h"

#include <malloc.h>
#include <stdatomic.h>

static atomic_size_t allocations;

/* NOLINTBEGIN(bugprone-reserved-identifier,readability-inconsistent-declaration-parameter-name) */
void *__libc_malloc(size_t size);
void *__libc_calloc(size_t count, size_t size);
void *__libc_memalign(size_t alignment, size_t size);

void *malloc(size_t size)
{
    allocations++;
    return __libc_malloc(size);
}

void *calloc(size_t count, size_t size)
{
    allocations++;
    return __libc_calloc(count, size);
}

/* FFTW's way. */
void *memalign(size_t alignment, size_t size)
{
    allocations++;
    return __libc_memalign(alignment, size);
}
/* NOLINTEND(bugprone-reserved-identifier,readability-inconsistent-declaration-parameter-name) */

static void test_nothing_is_allocated_while_streaming(void)
{
    static const unsigned rates[] = {8000, 44100, 96000, DQ_MAX_RATE};
    for (unsigned trial = 0; trial < 12; trial++) {
        g_autoptr(GRand) random = g_rand_new_with_seed(trial);
        g_autoptr(Clip) clip = clip_music(rates[trial % 4], 2, trial % 4 ? 0.4 : 3, 2, trial);
        DqSettings settings = clip_settings(clip, (DqQuality)(trial % 3));
        settings.method = trial % 5 ? DQ_METHOD_ADAPTIVE : DQ_METHOD_FISTA;
        settings.iterations = 20;
        settings.clip_level = RAIL;

        const size_t at_first = allocations;
        g_autoptr(DqRestorer) restorer = restorer_new(&settings);
        const size_t when_made = allocations;
        g_autofree float *restored = clip_stream(clip, restorer, random);
        g_assert_cmpuint(when_made, >, at_first);
        g_assert_cmpuint(allocations - when_made, ==, 1); /* `restored` */
        g_assert_cmpfloat(peak_of(restored, clip->samples), >, RAIL);
    }
}

static size_t bytes_in_use(void)
{
    const struct mallinfo2 info = mallinfo2();
    return info.uordblks + info.hblkhd;
}

static void test_balanced_stereo_is_small(void)
{
    DqSettings settings;
    dq_settings_default(&settings, 48000, 2);
    const size_t before = bytes_in_use();
    DqRestorer *restorer = restorer_new(&settings);
    g_assert_cmpuint(bytes_in_use() - before, >, 1000000);
    g_assert_cmpuint(bytes_in_use() - before, <, 20000000);
    dq_restorer_destroy(restorer);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/nothing-is-allocated-while-streaming",
                    test_nothing_is_allocated_while_streaming);
    g_test_add_func("/balanced-stereo-is-small", test_balanced_stereo_is_small);
    return g_test_run();
}
