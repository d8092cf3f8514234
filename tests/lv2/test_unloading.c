/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A host that uses FFTW itself loads and unloads each library named in $LIBRARIES. */
#include <dlfcn.h>
#include <fftw3.h>
#include <glib.h>

/* The transform of an impulse is all ones. */
static void use_fftw(int length)
{
    fftwf_complex *data = fftwf_alloc_complex(length);
    fftwf_plan plan = fftwf_plan_dft_1d(length, data, data, FFTW_FORWARD, FFTW_ESTIMATE);

    for (int i = 0; i < length; i++) {
        data[i][0] = i == 0 ? 1 : 0;
        data[i][1] = 0;
    }
    fftwf_execute(plan);
    g_assert_cmpfloat_with_epsilon(data[length - 1][0], 1, 1e-4);
    fftwf_destroy_plan(plan);
    fftwf_free(data);
}

/* In a process of its own, so that no library is kept alive by another. */
static void test_fftw_outlives(gconstpointer path)
{
    if (!g_test_subprocess()) {
        g_test_trap_subprocess(NULL, 0, G_TEST_SUBPROCESS_INHERIT_STDERR);
        g_test_trap_assert_passed();
        return;
    }
    for (int round = 0; round < 3; round++) {
        void *library = dlopen(path, RTLD_NOW);
        g_assert_nonnull(library);
        use_fftw(100 + round);
        g_assert_cmpint(dlclose(library), ==, 0);
        use_fftw(200 + round);
    }
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_auto(GStrv) paths = g_strsplit(g_getenv("LIBRARIES"), ":", -1);
    for (char **path = paths; *path; path++) {
        g_autofree char *name = g_strconcat("/fftw-outlives", strrchr(*path, '/'), NULL);
        g_test_add_data_func(name, *path, test_fftw_outlives);
    }
    return g_test_run();
}
