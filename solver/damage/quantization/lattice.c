/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "damage/quantization/lattice.h"

#include <math.h>

/* That of 12 bits. Finer grids are left alone. */
static const float FINEST_STEP = 16.0F / 32768;
/* A step that is no power of two may be that of quiet 16-bit audio, turned up. Up to 33 dB of
 * gain are taken for that. */
static const float FINEST_SCALED_STEP = 45.0F / 32768;
/* A 16-bit container with dither moves a level by 1.5 steps, and so the fitted one too. */
static const float CONTAINER_ERROR = 3.1F / 32768;
/* No audio with full scale at 1 is louder than this, or passes 1 in coarser steps. */
static const float LOUDEST = 16;
static const float COARSEST_STEP = 0.51F;
/* Even loud 12-bit audio moves by a single step about once in this many changes. */
enum {
    GUESS_CHANGES = 256
};

DqLattice dq_lattice_guess(const float *samples, size_t count)
{
    DqLattice lattice = {.strays = {NAN, NAN}};
    size_t changes = 0;
    for (size_t i = 1; i < count && changes < GUESS_CHANGES; i++) {
        const float change = fabsf(samples[i] - samples[i - 1]);
        const bool ends_silence = samples[i - 1] == 0 && (i == 1 || samples[i - 2] == 0);
        if (!(change > CONTAINER_ERROR) || ends_silence)
            continue;
        changes++;
        if (change < FINEST_STEP)
            return (DqLattice){0};
        if (lattice.step == 0 || change < lattice.step) {
            lattice.step = change;
            lattice.low = lattice.anchor = fminf(samples[i], samples[i - 1]);
            lattice.high = fmaxf(samples[i], samples[i - 1]);
        }
    }
    /* The change that gave the step is as inexact as two levels. */
    const bool may_be_coarse =
        lattice.step >= FINEST_SCALED_STEP - CONTAINER_ERROR || dq_lattice_is_coarse(&lattice);
    return may_be_coarse ? lattice : (DqLattice){0};
}

DqFit dq_lattice_fit(DqLattice *lattice, float sample)
{
    const float steps = rintf((sample - lattice->low) / lattice->step);
    const float error = fabsf(sample - lattice->low - steps * lattice->step);
    const float tolerance = fminf(CONTAINER_ERROR, lattice->step / 8);
    const float beyond = fmaxf(lattice->low - sample, sample - lattice->high);
    lattice->inexact |= error > 0 && error <= tolerance;
    if (beyond < lattice->step / 2 && error <= tolerance)
        return DQ_FIT_ON;
    /* Silence may be padded with zeros that are no level. */
    if (sample == 0 || isnan(sample))
        return DQ_FIT_UNKNOWN;
    if (beyond <= 0)
        return DQ_FIT_OFF;

    /* Past the levels seen so far, the error of the step adds up. */
    const float reach = tolerance * (1 + beyond / (lattice->high - lattice->low));
    if (reach > lattice->step / 4)
        return DQ_FIT_UNKNOWN;

    float *stray = &lattice->strays[sample > lattice->high ? DQ_UPPER : DQ_LOWER];
    if (error > reach) {
        if (isnan(*stray))
            *stray = sample;
        return *stray == sample ? DQ_FIT_UNKNOWN : DQ_FIT_OFF;
    }

    lattice->low = fminf(lattice->low, sample);
    lattice->high = fmaxf(lattice->high, sample);
    const float span = lattice->high - lattice->low;
    lattice->step = span / rintf(span / lattice->step);
    return DQ_FIT_ON;
}

int dq_lattice_index(const DqLattice *lattice, float sample)
{
    const float index = rintf((sample - lattice->anchor) / lattice->step);
    return (int)fmaxf(fminf(index, 1e6F), -1e6F);
}

bool dq_lattice_is_coarse(const DqLattice *lattice)
{
    /* Floats that keep the scale of 16-bit integers have their full scale there. */
    const float reach = fmaxf(-lattice->low, lattice->high);
    if (reach > LOUDEST || (reach > 1 && lattice->step > COARSEST_STEP))
        return lattice->step >= FINEST_STEP * fmaxf(reach, 32768);

    int exponent;
    const bool plain_pcm =
        frexpf(lattice->step, &exponent) == 0.5F && fmodf(lattice->low, lattice->step / 2) == 0;
    return lattice->step >= FINEST_SCALED_STEP || (plain_pcm && !lattice->inexact);
}

DqQuantizer dq_lattice_quantizer(const DqLattice *lattice)
{
    const float steps = lattice->low / lattice->step;
    return fabsf(steps - rintf(steps)) < 0.25F ? DQ_QUANTIZER_MID_TREAD : DQ_QUANTIZER_MID_RISER;
}
