/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Each set of kernels that this processor runs, forced through the transform and the restorer. */
#include "clip.h"
#include "forced.h"
#include "sparse/transform.h"

#include <complex.h>
#include <math.h>

/* From the definition. The spectrum's second half holds conjugates. */
static double complex coefficient(const float *samples, size_t hop, double taper, double frequency)
{
    double complex sum = 0;
    for (size_t i = 0; i < 2 * hop; i++) {
        const double place = G_PI_2 * ((double)i + 0.5) / (double)hop;
        sum += samples[i] * sin(place - taper * sin(4 * place) / 4) *
               cexp(I * G_PI * frequency * (double)i);
    }
    return sum;
}

static void assert_transforms(size_t hop, double taper, GRand *random)
{
    DqTransform transform;
    g_assert_true(dq_transform_init_tapered(&transform, hop, taper));
    DqArena arena = {0};
    float *samples = DQ_TAKE(&arena, float, 3 * hop), *back = DQ_TAKE(&arena, float, 3 * hop);
    float *scratch = DQ_TAKE(&arena, float, 2 * hop), *spectrum = DQ_TAKE(&arena, float, 2 * hop);
    for (size_t i = 0; i < 3 * hop; i++)
        samples[i] = (float)g_rand_double_range(random, -1, 1);

    for (size_t start = 0; start <= hop; start += hop) {
        dq_transform_analyze(&transform, samples + start, scratch, spectrum);
        for (int trial = 0; trial < 6; trial++) {
            const size_t bin = (size_t)g_rand_int_range(random, 0, (gint32)hop);
            const double frequency = dq_transform_frequency(&transform, bin);
            g_assert_cmpfloat_with_epsilon(
                hypotf(spectrum[2 * bin], spectrum[2 * bin + 1]),
                cabs(coefficient(samples + start, hop, taper, frequency)), 1e-3);
        }
        dq_transform_synthesize(&transform, spectrum, scratch, back + start);
    }
    for (size_t i = hop; i < 2 * hop; i++)
        g_assert_cmpfloat_with_epsilon(back[i] / (float)hop, samples[i], 1e-5);
    dq_arena_free(&arena);
    dq_transform_clear(&transform);
}

static void test_transform(gconstpointer kernels)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    force_kernels(kernels);
    for (size_t odd = 1; odd <= 5; odd += 2)
        for (size_t hop = odd * DQ_KERNEL_MULTIPLE; hop <= 16384; hop *= 2)
            assert_transforms(hop, g_rand_boolean(random) ? 0 : g_rand_double(random), random);
    g_assert_cmpuint(force_kernels(NULL), >, 0);
}

static Clip *quantized(unsigned channels)
{
    Scene *scenes[2];
    for (unsigned c = 0; c < channels; c++) {
        scenes[c] = scene_music(16000, 0.6, 0.8, c);
        scene_quantize(scenes[c], 5, DQ_QUANTIZER_MID_TREAD, false);
    }
    return clip_of(scenes, channels);
}

/* The sets round differently, and the solver magnifies that, so only the gains can be compared. */
static void test_restorer(gconstpointer kernels)
{
    for (unsigned trial = 0; trial < 4; trial++) {
        const unsigned channels = 1 + trial % 2;
        g_autoptr(Clip) clip =
            trial < 2 ? clip_music(16000, channels, 0.6, 1, trial) : quantized(channels);
        DqSettings settings =
            clip_settings(clip, trial % 3 ? DQ_QUALITY_BALANCED : DQ_QUALITY_LIVE);
        settings.bit_depth = trial < 2 ? 0 : 5;
        const double usual = clip_gain_with(clip, &settings);
        force_kernels(kernels);
        const double forced = clip_gain_with(clip, &settings);
        g_assert_cmpuint(force_kernels(NULL), >, 0);
        g_assert_cmpfloat(forced, >, trial < 2 ? 20 : 8);
        g_assert_cmpfloat_with_epsilon(forced, usual, 0.2);
    }
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    for (unsigned index = 0; dq_kernels_at(index); index++) {
        const DqKernels *kernels = dq_kernels_at(index);
        g_autofree char *transform = g_strdup_printf("/%s/transform", kernels->name);
        g_autofree char *restorer = g_strdup_printf("/%s/restorer", kernels->name);
        g_test_add_data_func(transform, kernels, test_transform);
        g_test_add_data_func(restorer, kernels, test_restorer);
    }
    return g_test_run();
}
