/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Unclipped audio repeats a value only by rounding: with a chance of about its resolution over
 * its slope. Each repeat at the top of a steep flank is therefore evidence of clipping. */
#include "damage/plateau.h"

#include <math.h>
#include <stddef.h>

enum {
    RESOLUTION_VALUES = 32, /* Their 496 pairs show a step a thousandth of the level. */
    RESOLUTION_REACH = 512, /* Frames searched for them. */
};

/* No single repeat counts for more, however fine the resolution. */
static const float MOST_PER_REPEAT = 9;

/* Keeps `values` sorted and distinct, and returns their new number. */
static size_t insert_value(float *values, size_t count, float value)
{
    size_t place = 0;
    while (place < count && values[place] < value)
        place++;
    if (place < count && values[place] == value)
        return count;
    for (size_t i = count; i > place; i--)
        values[i] = values[i - 1];
    values[place] = value;
    return count + 1;
}

/* An upper bound on the quantizer's step near `level`, from the frames before `end`. It is
 * measured, because a gain hides the word length and companding coarsens the loud samples. */
static float measure_resolution(const DqHeld *held, float sign, float level, size_t end)
{
    float values[RESOLUTION_VALUES];
    size_t count = 0;
    const float lowest = level - 0.75F * fabsf(level);
    const size_t start = end > RESOLUTION_REACH ? end - RESOLUTION_REACH : 0;
    for (size_t i = end; i-- > start && count < RESOLUTION_VALUES;) {
        const float value = sign * held->channel.samples[i];
        if (value >= lowest)
            count = insert_value(values, count, value);
    }

    float finest = fabsf(level);
    for (size_t i = 1; i < count; i++)
        finest = fminf(finest, values[i] - values[i - 1]);

    /* A short period has few values, far apart. They betray a finer step unless every gap is a
     * multiple of the smallest. */
    for (size_t i = 1; i < count; i++) {
        const float steps = (values[i] - values[i - 1]) / finest;
        if (steps < 16 && fabsf(steps - rintf(steps)) > 0.15F)
            return finest / 8;
    }
    return finest;
}

/* Mean slope of the two samples that lead away from the run's sample at `edge`. 0 if the flank
 * is flat anywhere, as those of squares, pulses and staircases are. */
static float flank_slope(const float *edge, ptrdiff_t direction, float sign, bool *stepped)
{
    for (ptrdiff_t i = 1; i < DQ_FLANK; i++)
        if (edge[i * direction] == edge[(i + 1) * direction])
            *stepped = true;
    const float near = sign * (edge[0] - edge[direction]);
    const float far = sign * (edge[0] - edge[2 * direction]);
    return near > 0 && far >= 0 ? fmaxf(near, far) / 2 : 0;
}

void dq_plateaus_add(DqPlateaus *plateaus, const DqHeld *held, int side, size_t start, size_t end)
{
    const float *samples = held->channel.samples;
    const float sign = dq_side_sign(side);
    const float level = sign * samples[start];
    const float repeats = (float)(end - start - 1);

    bool steps_in = false, steps_out = false;
    const float slope = fminf(flank_slope(samples + start, -1, sign, &steps_in),
                              flank_slope(samples + end - 1, 1, sign, &steps_out));
    if (slope == 0 || (steps_in && steps_out))
        return;

    /* A periodic signal repeats its accidents: the same run again is no news. */
    const float before = samples[start - 1], after = samples[end];
    const float change = fabsf(before - plateaus->before) + fabsf(after - plateaus->after);
    plateaus->before = before;
    plateaus->after = after;
    if (repeats < 3 && change <= 4 * plateaus->resolution)
        return;

    const float resolution = measure_resolution(held, sign, level, end + DQ_FLANK);
    if (plateaus->resolution == 0 || resolution < plateaus->resolution)
        plateaus->resolution = resolution;

    /* A tone whose crest falls midway between two samples makes them equal. */
    if (repeats == 1 && fabsf(before - after) <= 6 * plateaus->resolution)
        return;

    /* The steepest flank of a parabola whose top stays within one step for the whole run. */
    const float natural_slope = plateaus->resolution * (1 + 6 / repeats);
    if (slope > natural_slope)
        plateaus->evidence += repeats * fminf(logf(slope / natural_slope), MOST_PER_REPEAT);
}
