/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Rounding adds white noise of 1/12 of a squared step; with rectangular dither that is 1/6, and
 * with triangular 1/4. Just below half the sample rate, most audio is weaker than either. */
#include "damage/quantization/dither.h"

#include <math.h>

enum {
    BLOCK = 1024, /* Gives the power within about 8%. */
    ORDER = 6,    /* Of the difference that serves as a high-pass filter. */
    /* Under dither, a level stays with a chance of 3/4 at most: this long, once in 100 million. */
    LONGEST_REST = 64,
};

static const float SIXTH_DIFFERENCE[ORDER + 1] = {1, -6, 15, -20, 15, -6, 1};
static const float NOISE_GAIN = 924; /* The sum of their squares. */

/* Around the 1/4 of triangular dither. */
static const float LEAST_AT_FLOOR = 0.21F;
static const float MOST_AT_FLOOR = 0.3F;
static const float BELOW_FLOOR = 0.175F;
/* A recording's own treble passes through those levels too, but does not stay there. */
static const float FOR_A_BLOCK_AT_FLOOR = 1;
static const float FOR_A_BLOCK_ABOVE = -0.1F;
static const float FOR_A_REFUTATION = -10;
static const float PROOF = 4;
/* Noise shaping puts far more there, as steadily. A recording's own treble comes and goes. */
static const float LEAST_SHAPED = 1;
static const float STEADY = 0.35F;
static const float FOR_AN_UNSTEADY_BLOCK = -5;
static const float SHAPING_PROOF = 10;
/* Evidence is bounded, so that a stream may change. */
static const float MOST_EVIDENCE = 30;

static void add_evidence(DqNoiseFloor *noise, float evidence)
{
    noise->evidence = fmaxf(fminf(noise->evidence + evidence, MOST_EVIDENCE), -MOST_EVIDENCE);
}

static void weigh_shaping(DqNoiseFloor *noise, float power)
{
    const bool steady = power > LEAST_SHAPED && fabsf(power - noise->usual) < STEADY * noise->usual;
    const float shaping = noise->shaping + (steady ? FOR_A_BLOCK_AT_FLOOR : FOR_AN_UNSTEADY_BLOCK);
    noise->shaping = fmaxf(fminf(shaping, MOST_EVIDENCE), noise->usual > 0 ? -MOST_EVIDENCE : 0);
    noise->usual = noise->usual > 0 ? noise->usual + (power - noise->usual) / 4 : power;
}

static void weigh_block(DqNoiseFloor *noise, float power)
{
    weigh_shaping(noise, power);
    if (power < BELOW_FLOOR)
        add_evidence(noise, FOR_A_REFUTATION);
    else if (power >= LEAST_AT_FLOOR && power <= MOST_AT_FLOOR)
        add_evidence(noise, FOR_A_BLOCK_AT_FLOOR);
    else if (power > MOST_AT_FLOOR && noise->evidence > 0 && noise->evidence < PROOF)
        add_evidence(noise, FOR_A_BLOCK_ABOVE);
}

void dq_noise_floor_measure(DqNoiseFloor *noise, const DqChannelView *view, float step)
{
    if (fabsf(step - noise->step) > noise->step / 4)
        *noise = (DqNoiseFloor){.step = step};
    if (step == 0)
        return;

    const float *samples = view->channel.samples;
    const uint8_t *damage = view->channel.damage;
    for (size_t i = view->first_fresh > ORDER ? view->first_fresh : ORDER; i < view->count; i++) {
        const bool rests = samples[i] == samples[i - 1];
        /* Only at its end is a rest known to be neither digital silence nor a plateau. */
        if (!rests && noise->rest >= LONGEST_REST && damage[i - 1] == DQ_DAMAGE_QUANTIZED)
            add_evidence(noise, FOR_A_REFUTATION);
        noise->rest = rests ? noise->rest + 1 : 0;
        if (noise->rest >= LONGEST_REST || dq_damage_is_open(damage[i])) {
            noise->block_sum = 0;
            noise->block_length = 0;
            continue;
        }

        float treble = 0;
        for (size_t tap = 0; tap <= ORDER; tap++)
            treble += SIXTH_DIFFERENCE[tap] * samples[i - tap];
        if (isnan(treble))
            continue;
        noise->block_sum += treble * treble;
        if (++noise->block_length == BLOCK) {
            weigh_block(noise, noise->block_sum / (BLOCK * NOISE_GAIN * step * step));
            noise->block_sum = 0;
            noise->block_length = 0;
        }
    }
}

bool dq_noise_floor_is_dither(const DqNoiseFloor *noise)
{
    return noise->evidence >= PROOF;
}

bool dq_noise_floor_is_shaped(const DqNoiseFloor *noise)
{
    return noise->shaping >= SHAPING_PROOF;
}
