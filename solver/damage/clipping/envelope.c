/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "damage/clipping/envelope.h"

#include "damage/scan.h"

#include <glib.h>

/* A fast automatic gain control changes by some 25 dB a second. */
static const float NEPERS_A_SECOND = 3;

void dq_envelope_trace(DqEnvelope *envelope, const float *samples, size_t count, size_t block,
                       int side, bool moving)
{
    const size_t step = (block + DQ_STEPS_PER_BLOCK - 1) / DQ_STEPS_PER_BLOCK;
    const size_t steps = (count + step - 1) / step;
    const float sign = dq_side_sign(side);
    const float kept =
        moving ? 1 - NEPERS_A_SECOND * (float)DQ_BLOCK_SECONDS / DQ_STEPS_PER_BLOCK : 1;

    float top = FLT_MIN, peak = FLT_MIN;
    for (size_t i = 0; i < steps; i++) {
        top = dq_find_peak(samples, i * step, MIN((i + 1) * step, count), sign,
                           MAX(top * kept, FLT_MIN));
        envelope->tops[i] = top;
        peak = MAX(peak, top);
    }
    for (size_t i = steps; i-- > 1;)
        envelope->tops[i - 1] = MAX(envelope->tops[i - 1], envelope->tops[i] * kept);
    envelope->samples = samples;
    envelope->count = count;
    envelope->sign = sign;
    envelope->step = step;
    envelope->peak = peak;
}

size_t dq_envelope_next(const DqEnvelope *envelope, size_t index, float height, float lowest)
{
    for (size_t at = index / envelope->step; index < envelope->count; at++) {
        const size_t end = MIN((at + 1) * envelope->step, envelope->count);
        const float top = envelope->tops[at];
        index = top < lowest
                    ? end
                    : dq_find_reaching(envelope->samples, index, end, envelope->sign, height * top);
        if (index < end)
            return index;
    }
    return envelope->count;
}
