/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Unclipped audio repeats a value only by rounding: with a chance of about its resolution over
 * its slope. Each repeat at the top of a steep flank is therefore evidence of a ceiling.
 * A limiter makes one too, but it leaves the crests round, so that they touch it with one sample.
 */
#include "damage/clipping/plateau.h"

#include <math.h>
#include <stddef.h>

enum {
    RESOLUTION_VALUES = 32, /* Their 496 pairs show a step a thousandth of the level. */
    RESOLUTION_REACH = 512, /* Frames searched for them. */
    CROWD_REACH = 8,        /* A limiter's gain is too smooth to meet two crests this close. */
};

/* The steps of G.711 as shares of the level, with some room for rounding. */
static const float G711_FINEST = 1.0F / 34;
static const float G711_COARSEST = 1.0F / 16;

static const float CONTAINER_STEP = 1.0F / 32768;

/* No single repeat counts for more, however fine the resolution. */
static const float MOST_PER_REPEAT = 9;
static const float CHANCE_DOUBTED = 1.5F;
/* Odds of nine million to one: a stream offers dozens of crests a second. */
static const float CHANCE_RULED_OUT = 16;

/* Set from 290,000 crests out of FFmpeg's alimiter, driven 10 to 20 dB over its limit, against
 * 45,000 lightly clipped ones. Of the limiter's, 93% touched the limit with one sample, and 0.01%
 * hid 1.5% of the level under three or more. */
static const float LIMITER_RULED_OUT = 6;
static const float LIMITER_DOUBT = -12; /* The lowest that the evidence sinks. */
static const float LIMITER_DEPTH = 0.015F;
/* Crests this sharp are clipped by a sample or two however much they lose. */
static const float SHRILL_DEPTH = 0.25F;
static const float FOR_A_TOUCH = -1;
static const float FOR_A_SHALLOW_RUN = -0.3F;
static const float FOR_ONE_SAMPLE = -0.35F;
static const float FOR_ONE_IN_A_CROWD = 0.5F;
static const float FOR_TWO_SHRILL = 1;
static const float FOR_TWO_LOPSIDED = 3;
static const float PER_DOUBLED_DEPTH = 2.2F;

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
static float measure_resolution(const DqChannelView *view, float sign, float level, size_t end,
                                bool periodic)
{
    float values[RESOLUTION_VALUES];
    size_t count = 0;
    const float lowest = level - 0.75F * fabsf(level);
    const size_t start = end > RESOLUTION_REACH ? end - RESOLUTION_REACH : 0;
    for (size_t i = end; i-- > start && count < RESOLUTION_VALUES;) {
        const float value = sign * view->channel.samples[i];
        if (value >= lowest)
            count = insert_value(values, count, value);
    }

    float finest = fabsf(level);
    bool companded = true;
    for (size_t i = 1; i < count; i++) {
        const float gap = values[i] - values[i - 1];
        finest = fminf(finest, gap);
        companded &= gap > G711_FINEST * fabsf(values[i]);
    }

    /* A short period has few values, far apart. They betray a finer step unless every gap is a
     * multiple of the smallest, or of its half, as between the segments of G.711. */
    for (size_t i = 1; i < count && (periodic || !companded); i++) {
        const float halves = 2 * (values[i] - values[i - 1]) / finest;
        const float rounding = (2 + halves) * CONTAINER_STEP / finest;
        if (halves < 9 && fabsf(halves - rintf(halves)) > 0.1F + rounding)
            return finest / 8;
    }
    return companded ? fmaxf(finest, G711_COARSEST * fabsf(level)) : finest;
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

typedef struct Crest {
    size_t length;
    float depth;    /* How far a parabola with its flanks would rise, as a share of the level. */
    float lopsided; /* From 0, if its two neighbours are equal, to 1. */
    bool crowded;   /* It follows right after another of a different shape. */
} Crest;

static float weigh_against_limiter(Crest crest)
{
    if (crest.depth < LIMITER_DEPTH)
        return crest.length == 1 ? FOR_A_TOUCH : FOR_A_SHALLOW_RUN;
    const bool shrill = crest.depth > SHRILL_DEPTH;
    if (crest.length == 1)
        return shrill && crest.crowded ? FOR_ONE_IN_A_CROWD : FOR_ONE_SAMPLE;
    /* A limiter levels only two samples that were nearly equal, so their crest is symmetric. */
    if (crest.length == 2)
        return FOR_TWO_LOPSIDED * crest.lopsided + (shrill ? FOR_TWO_SHRILL : 0);
    return PER_DOUBLED_DEPTH * log2f(crest.depth / LIMITER_DEPTH);
}

DqPlateaus dq_plateaus_after_touches(unsigned touches)
{
    return (DqPlateaus){.against_limiter = fmaxf(FOR_ONE_SAMPLE * (float)touches, LIMITER_DOUBT)};
}

static float weigh_against_chance(float repeats, float slope, float resolution)
{
    /* The steepest flank of a parabola whose top stays within one step for the whole run. */
    const float natural_slope = resolution * (1 + 6 / repeats);
    if (slope <= natural_slope)
        return 0;
    return repeats * fminf(logf(slope / natural_slope), MOST_PER_REPEAT);
}

void dq_plateaus_add(DqPlateaus *plateaus, const DqChannelView *view, int side, size_t start,
                     size_t end, float cell_width)
{
    const float *samples = view->channel.samples;
    const float sign = dq_side_sign(side);
    const float level = sign * samples[start];
    const size_t length = end - start;

    bool steps_in = false, steps_out = false;
    const float slope = fminf(flank_slope(samples + start, -1, sign, &steps_in),
                              flank_slope(samples + end - 1, 1, sign, &steps_out));
    if (slope == 0 || (steps_in && steps_out))
        return;

    /* A periodic signal repeats its accidents: the same short crest again is no news. */
    const float before = samples[start - 1], after = samples[end];
    const float change = fabsf(before - plateaus->before) + fabsf(after - plateaus->after);
    const Crest crest = {
        .length = length,
        .depth = slope * (float)(length + 1) / 4 / fabsf(level),
        .lopsided = fabsf((before - after) / (2 * samples[start] - before - after)),
        .crowded = view->origin + start - plateaus->position <= CROWD_REACH &&
                   change > SHRILL_DEPTH * fabsf(level),
    };
    plateaus->position = view->origin + start;
    plateaus->before = before;
    plateaus->after = after;
    const bool seen_before = plateaus->resolution > 0;
    if (seen_before && length < 3 && change <= 4 * plateaus->resolution)
        return;

    if (plateaus->against_chance < CHANCE_RULED_OUT) {
        const float resolution =
            measure_resolution(view, sign, level, end + DQ_FLANK, change <= CONTAINER_STEP);
        plateaus->resolution = seen_before ? fminf(resolution, plateaus->resolution) : resolution;
        plateaus->resolution = fmaxf(plateaus->resolution, cell_width);
    }

    /* A tone whose crest falls midway between two samples makes them equal. */
    if (length == 2 && fabsf(before - after) <= 6 * plateaus->resolution)
        return;

    size_t repeats = seen_before;
    for (size_t i = start + 1; i < end; i++)
        repeats += samples[i] == samples[start];
    const float unlikely =
        repeats > 0 ? weigh_against_chance((float)repeats, slope, plateaus->resolution) : 0;
    plateaus->against_chance += unlikely;

    /* A run that rounding explains hides nothing. */
    float evidence = weigh_against_limiter(crest);
    if (unlikely < CHANCE_DOUBTED)
        evidence = fminf(evidence, 0);
    plateaus->against_limiter = fmaxf(plateaus->against_limiter + evidence, LIMITER_DOUBT);
}

bool dq_plateaus_prove_rail(const DqPlateaus *plateaus)
{
    return plateaus->against_chance >= CHANCE_RULED_OUT &&
           plateaus->against_limiter >= LIMITER_RULED_OUT;
}
