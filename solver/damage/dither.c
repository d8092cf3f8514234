/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Rounding adds white noise of 1/12 of a squared step; with rectangular dither that is 1/6, and
 * with triangular 1/4. Just below half the sample rate, most audio is weaker than either. */
#include "damage/dither.h"

#include <math.h>

enum {
    BLOCK = 1024, /* Gives the power within about 8%. */
    ORDER = 6,    /* Of the difference that serves as a high-pass filter. */
    /* Dither keeps the level from staying this long, so it is silence or clipping. */
    LONGEST_REST = 64,
};

static const float SIXTH_DIFFERENCE[ORDER + 1] = {1, -6, 15, -20, 15, -6, 1};
static const float NOISE_GAIN = 924; /* The sum of their squares. */

/* Around the 1/4 of triangular dither; the quietest of many blocks reads low. */
static const float LEAST_DITHERED = 0.16F;
static const float MOST_DITHERED = 0.29F;
/* Per block, so that one quiet block does not decide a whole stream. */
static const float FORGETTING = 1.002F;

void dq_noise_floor_measure(DqNoiseFloor *noise, const DqHeld *held, float step)
{
    if (fabsf(step - noise->step) > noise->step / 4)
        *noise = (DqNoiseFloor){.step = step};
    if (step == 0)
        return;

    const float *samples = held->channel.samples;
    for (size_t i = held->first_fresh > ORDER ? held->first_fresh : ORDER; i < held->count; i++) {
        noise->rest = samples[i] == samples[i - 1] ? noise->rest + 1 : 0;
        if (noise->rest >= LONGEST_REST || held->channel.damage[i] != DQ_DAMAGE_QUANTIZED) {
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
            const float power = noise->block_sum / (BLOCK * NOISE_GAIN * step * step);
            noise->lowest = noise->lowest > 0 ? fminf(noise->lowest * FORGETTING, power) : power;
            noise->block_sum = 0;
            noise->block_length = 0;
        }
    }
}

bool dq_noise_floor_is_dither(const DqNoiseFloor *noise)
{
    return noise->lowest >= LEAST_DITHERED && noise->lowest <= MOST_DITHERED;
}
