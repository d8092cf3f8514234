/* SPDX-License-Identifier: GPL-2.0-or-later */
/* `method=fista` and `method=ista` against the paper's iteration, written out here with a plain DFT
 * and none of the library's code. */
#include "rig.h"

#include <complex.h>
#include <math.h>

enum {
    HOP = 64, /* Also the bins in a frame. */
    WINDOW = 2 * HOP,
    LENGTH = 12 * HOP, /* Short enough for the element to solve it as one problem. */
    FRAMES = LENGTH / HOP + 1,
    ITERATIONS = 30,
};
#define LAMBDA 0.02
#define TOLERANCE 1e-4 /* The element works in single precision. */

typedef double complex Coefficients[FRAMES][HOP];

/* Sample `n` of a column of the dictionary D: a sine window on a frequency halfway between two of
 * the DFT's. Frame f is centred on sample f * HOP. At this scale DD' = I, so the step size is 1. */
static double complex atom(int bin, int n)
{
    return sin(G_PI * (n + 0.5) / WINDOW) * cexp(2 * G_PI * I * (bin + 0.5) * n / WINDOW) /
           sqrt(HOP);
}

static void synthesize(Coefficients a, double *x)
{
    for (int i = 0; i < LENGTH; i++) {
        x[i] = 0;
        for (int f = i / HOP; f <= i / HOP + 1; f++)
            for (int bin = 0; bin < HOP; bin++)
                x[i] += creal(a[f][bin] * atom(bin, i - (f - 1) * HOP));
    }
}

static double complex analyze(const double *x, int f, int bin)
{
    double complex sum = 0;

    for (int i = MAX((f - 1) * HOP, 0); i < MIN((f + 1) * HOP, LENGTH); i++)
        sum += x[i] * conj(atom(bin, i - (f - 1) * HOP));
    return sum;
}

/* Onto the values that would have been clipped to `y`. */
static double project(double x, double y)
{
    return y >= RAIL ? fmax(x, RAIL) : y <= -RAIL ? fmin(x, -RAIL) : y;
}

static Audio *solve(const Audio *clipped, gboolean momentum)
{
    Audio *result = audio_silence(RATE, 1, LENGTH);
    double *x = result->samples, t = 1;
    Coefficients a = {0}, u = {0};

    for (int k = 0; k < ITERATIONS; k++) {
        const double next_t = (1 + sqrt(1 + 4 * t * t)) / 2;

        synthesize(u, x);
        for (int i = 0; i < LENGTH; i++)
            x[i] -= project(x[i], clipped->samples[i]);
        for (int f = 0; f < FRAMES; f++)
            for (int bin = 0; bin < HOP; bin++) {
                double complex next = u[f][bin] - analyze(x, f, bin);

                next *= cabs(next) > LAMBDA ? 1 - LAMBDA / cabs(next) : 0;
                u[f][bin] = next + (momentum ? (t - 1) / next_t : 0) * (next - a[f][bin]);
                a[f][bin] = next;
            }
        t = next_t;
    }
    synthesize(a, x);
    for (int i = 0; i < LENGTH; i++)
        x[i] = project(x[i], clipped->samples[i]);
    return result;
}

GST_START_TEST(fista_and_ista_are_the_papers_iteration)
{
    static const char *const methods[] = {"ista", "fista"};
    g_autoptr(Audio) clipped = audio_clipped(RATE, 1, LENGTH, RAIL);

    for (int momentum = 0; momentum < 2; momentum++) {
        g_autofree char *properties =
            g_strdup_printf("method=%s lambda=%g iterations=%d window-length=%d clip-level=%g"
                            " dequantize=false limiter=false",
                            methods[momentum], LAMBDA, ITERATIONS, 1000 * WINDOW / RATE, RAIL);
        g_autoptr(Audio) restored = restore(properties, clipped);
        g_autoptr(Audio) expected = solve(clipped, momentum);

        g_assert_cmpfloat(audio_largest_difference(expected, clipped), >, 100 * TOLERANCE);
        g_assert_cmpfloat(audio_largest_difference(restored, expected), <, TOLERANCE);
    }
}
GST_END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, fista_and_ista_are_the_papers_iteration);
}
