/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "sparse/probe.h"

#include "arena.h"
#include "errors.h"
#include "sparse/vectors.h"

#include <float.h>
#include <glib.h>
#include <math.h>

#define ROUNDING 1e-4 /* Relative errors up to this are put down to single precision. */
/* The power method approaches L from below. FISTA stays stable down to 3/4 of it. */
#define POWER_TOLERANCE 1e-6
#define POWER_ITERATIONS 1000
#define POWER_CHECKS 8 /* Iterations spent on a stated L. */

typedef struct Probe {
    const DqAtoms *atoms;
    float *signal;
    float *echo; /* DD' times the signal. */
    float *coefficients;
    float *noise; /* As many as coefficients. */
} Probe;

static void fill_with_noise(GRand *random, float *values, size_t count)
{
    for (size_t i = 0; i < count; i++)
        values[i] = (float)g_rand_double_range(random, -1, 1);
}

/* Only a clear mismatch counts, so NaN is left for the caller to name. */
static bool contradicts_adjoint(const Probe *probe)
{
    const DqAtoms *atoms = probe->atoms;
    const size_t samples = atoms->samples, count = atoms->coefficients;
    atoms->synthesize(atoms->context, probe->noise, probe->echo);
    atoms->analyze(atoms->context, probe->echo, probe->coefficients);
    /* <Da, x> = <a, D'x> with x = Da, which keeps both sides far from zero. */
    const double energy = dq_dot(probe->echo, probe->echo, samples);
    const double scale = dq_norm(probe->noise, count) * dq_norm(probe->coefficients, count);
    return fabs(energy - dq_dot(probe->noise, probe->coefficients, count)) > ROUNDING * scale;
}

/* Moves the signal to the direction of its echo. Returns the gain, which never passes L, and how
 * far the direction moved. */
static double power_step(const Probe *probe, double *moved)
{
    const DqAtoms *atoms = probe->atoms;
    atoms->analyze(atoms->context, probe->signal, probe->coefficients);
    atoms->synthesize(atoms->context, probe->coefficients, probe->echo);
    const double before = dq_norm(probe->signal, atoms->samples);
    const double after = dq_norm(probe->echo, atoms->samples);
    double squares = 0;
    for (size_t i = 0; after > 0 && i < atoms->samples; i++) {
        const double next = probe->echo[i] / after, change = next - probe->signal[i] / before;
        squares += change * change;
        probe->signal[i] = (float)next;
    }
    *moved = sqrt(squares);
    return after / before;
}

static DqStatus examine(const Probe *probe, DqAtoms *atoms, DqError *error)
{
    double moved, previous = 0, gain = power_step(probe, &moved);
    const bool tight = moved <= ROUNDING; /* Noise is an eigenvector only if everything is. */
    const unsigned steps = atoms->lipschitz > 0 ? POWER_CHECKS : POWER_ITERATIONS;
    for (unsigned k = 1; k < steps && gain - previous > POWER_TOLERANCE * gain; k++) {
        previous = gain;
        gain = power_step(probe, &moved);
    }

    if (!isfinite(gain))
        return dq_fail(error, DQ_ERROR_ARGUMENT,
                       "The dictionary turns a finite signal into values that are not finite.");
    if (gain < FLT_MIN)
        return dq_fail(error, DQ_ERROR_ARGUMENT,
                       "The dictionary is zero, or too small for single precision.");
    if (contradicts_adjoint(probe))
        return dq_fail(error, DQ_ERROR_ARGUMENT,
                       "The dictionary's analysis is not the adjoint of its synthesis.");
    if (atoms->lipschitz > 0 && atoms->lipschitz < gain * (1 - ROUNDING))
        return dq_fail(error, DQ_ERROR_ARGUMENT,
                       "lipschitz is %g, but D'D has an eigenvalue of at least %g.",
                       atoms->lipschitz, gain);

    if (atoms->lipschitz == 0)
        atoms->lipschitz = gain;
    atoms->tight = tight && atoms->lipschitz <= gain * (1 + ROUNDING);
    return DQ_OK;
}

DqStatus dq_probe(DqAtoms *atoms, DqError *error)
{
    DqArena memory = {0};
    const Probe probe = {
        .atoms = atoms,
        .signal = DQ_TAKE(&memory, float, atoms->samples),
        .echo = DQ_TAKE(&memory, float, atoms->samples),
        .coefficients = DQ_TAKE(&memory, float, atoms->coefficients),
        .noise = DQ_TAKE(&memory, float, atoms->coefficients),
    };
    DqStatus status;
    if (memory.failed) {
        status = dq_fail(error, DQ_ERROR_NO_MEMORY, "There is no memory to try the dictionary.");
    } else {
        GRand *random = g_rand_new_with_seed(1); /* Fixed, so that results repeat. */
        fill_with_noise(random, probe.signal, atoms->samples);
        fill_with_noise(random, probe.noise, atoms->coefficients);
        g_rand_free(random);
        status = examine(&probe, atoms, error);
    }
    dq_arena_free(&memory);
    return status;
}
