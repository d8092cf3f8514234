/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "experiment.h"

#include <math.h>

#define COUNT 6
#define INF INFINITY

static float low[COUNT], high[COUNT];
static const DqIntervals intervals = {COUNT, low, high};

static void expect(const float ends[COUNT][2])
{
    for (size_t i = 0; i < COUNT; i++) {
        g_assert_cmpfloat(low[i], ==, ends[i][0]);
        g_assert_cmpfloat(high[i], ==, ends[i][1]);
    }
}

static void test_separate_rails(void)
{
    const float observed[COUNT] = {-1, -0.5F, 1, 2, 3, NAN};
    g_assert_cmpint(dq_intervals_exact(&intervals, observed, NULL), ==, DQ_OK);
    expect((const float[][2]){{-1, -1}, {-0.5F, -0.5F}, {1, 1}, {2, 2}, {3, 3}, {-INF, INF}});
    g_assert_cmpint(dq_intervals_clip(&intervals, -INF, 2, NULL), ==, DQ_OK);
    expect((const float[][2]){{-1, -1}, {-0.5F, -0.5F}, {1, 1}, {2, INF}, {2, INF}, {-INF, INF}});
    g_assert_cmpint(dq_intervals_clip(&intervals, -1, INF, NULL), ==, DQ_OK);
    expect((const float[][2]){{-INF, -1}, {-0.5F, -0.5F}, {1, 1}, {2, INF}, {2, INF}, {-INF, INF}});
}

static void test_uniform_cells_then_rails(void)
{
    const float observed[COUNT] = {-3, -1, 1, 3, 5, INF};
    g_assert_cmpint(dq_intervals_uniform(&intervals, observed, 2, NULL), ==, DQ_OK);
    expect((const float[][2]){{-4, -2}, {-2, 0}, {0, 2}, {2, 4}, {4, 6}, {-INF, INF}});
    g_assert_cmpint(dq_intervals_clip(&intervals, -2.5F, 4.5F, NULL), ==, DQ_OK);
    expect((const float[][2]){{-INF, -2}, {-2, 0}, {0, 2}, {2, 4}, {4, INF}, {-INF, INF}});
}

static void test_uneven_cells(void)
{
    const float observed[COUNT] = {-9, -1, 0.5F, 1, 8, NAN}, edges[] = {-1, 0, 1, 8};
    g_assert_cmpint(dq_intervals_cells(&intervals, observed, edges, 4, NULL), ==, DQ_OK);
    expect((const float[][2]){{-INF, -1}, {-1, 0}, {0, 1}, {1, 8}, {8, INF}, {-INF, INF}});
}

static void test_original_is_inside_after_both_damages(void)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(2);
    for (unsigned round = 0; round < 2000; round++) {
        g_autofree float *original = gaussians(random, COUNT);
        const float lower = (float)g_rand_double_range(random, -2, 0.5);
        const float upper = lower + (float)g_rand_double_range(random, 0.1, 3);
        const float step = ldexpf(1, -g_rand_int_range(random, 0, 8));
        const float offset = g_rand_boolean(random) ? 0.5F : 0;
        float observed[COUNT];
        for (size_t i = 0; i < COUNT; i++)
            observed[i] =
                step * (roundf(CLAMP(original[i], lower, upper) / step - offset) + offset);

        g_assert_cmpint(dq_intervals_uniform(&intervals, observed, step, NULL), ==, DQ_OK);
        g_assert_cmpint(dq_intervals_clip(&intervals, lower, upper, NULL), ==, DQ_OK);
        for (size_t i = 0; i < COUNT; i++) {
            g_assert_true(low[i] <= original[i] && original[i] <= high[i]);
            if (observed[i] - step > lower && observed[i] + step < upper)
                g_assert_cmpfloat(high[i] - low[i], ==, step);
        }
    }
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/separate-rails", test_separate_rails);
    g_test_add_func("/uniform-cells-then-rails", test_uniform_cells_then_rails);
    g_test_add_func("/uneven-cells", test_uneven_cells);
    g_test_add_func("/original-is-inside-after-both-damages",
                    test_original_is_inside_after_both_damages);
    return g_test_run();
}
