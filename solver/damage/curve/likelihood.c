/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "damage/curve/likelihood.h"

#include "damage/curve/filler.h"
#include "damage/products.h"

#include <glib.h>

/* Longer frames mistake the pulses of a voice or a drum for a curve. */
static const double HOP_SECONDS = 0.0055;
static const double SHORTEST_HOP = 128;
/* Noise at this share of the bend's extreme is added, so that no valley is empty, and rounding that
 * came after the curve lies under noise of a known level. */
static const float NOISE = 1.5e-4F;
static const float DEEPEST_VALLEY = 1e-12F;
/* White noise tells nothing of a curve, since some bend makes any such noise Gaussian. It measures
 * about 0.2 nats a bin. */
static const double LEAST_COLOUR = 0.5;
static const int FILLING_ROUNDS = 3;

struct DqLikelihood {
    DqTransform transform;
    size_t hop;
    /* The transform's sine window is applied twice: once lets the bass leak over the valleys. */
    float *taper;
    float *window; /* The two together, squared, with a mean of 1. */
    float *noise;
    double noise_energy; /* In a bin. */
    DqKnotShare knots[DQ_PIECES];
    /* The part of the bend that each knot's slope makes. */
    DqLine parts[DQ_KNOTS][DQ_PIECES];

    DqFiller filler;
    double kept_share;  /* Of the frame, as the window weighs it, that is not lost. */
    double noise_share; /* Of the bins: those that hold the added noise and little else. */
    double stretch;     /* Mean square of the slope, by which the bend raises that noise. */
    uint8_t *pieces;
    float *noisy, *values, *scratch, *spectrum;
    float *energies; /* With a neighbour at each end. */
    float *variances, *weights;
    float *part_spectra[DQ_KNOTS];
};

typedef struct Spread {
    double cost;  /* Sum of the logarithms of the variances. */
    double level; /* The same, were they all alike. */
} Spread;

DqLikelihood *dq_likelihood_create(DqArena *arena, unsigned rate)
{
    DqLikelihood *likelihood = DQ_TAKE(arena, DqLikelihood, 1);
    if (!likelihood)
        return NULL;
    const size_t hop = dq_transform_fast_hop(MAX(HOP_SECONDS * rate, SHORTEST_HOP));
    likelihood->hop = hop;
    arena->failed |= !dq_transform_init(&likelihood->transform, hop);
    dq_filler_init(&likelihood->filler, arena, &likelihood->transform, hop);
    likelihood->weights = DQ_TAKE(arena, float, hop);
    likelihood->taper = DQ_TAKE(arena, float, 2 * hop);
    likelihood->noise = DQ_TAKE(arena, float, 2 * hop);
    likelihood->noisy = DQ_TAKE(arena, float, 2 * hop);
    likelihood->window = DQ_TAKE(arena, float, 2 * hop);
    likelihood->pieces = DQ_TAKE(arena, uint8_t, 2 * hop);
    likelihood->values = DQ_TAKE(arena, float, 2 * hop);
    likelihood->scratch = DQ_TAKE(arena, float, 2 * hop);
    likelihood->spectrum = DQ_TAKE(arena, float, 2 * hop);
    likelihood->energies = DQ_TAKE(arena, float, hop + 2);
    likelihood->variances = DQ_TAKE(arena, float, hop);
    for (int knot = 0; knot < DQ_KNOTS; knot++)
        likelihood->part_spectra[knot] = DQ_TAKE(arena, float, 2 * hop);

    uint32_t random = 1;
    for (size_t i = 0; !arena->failed && i < 2 * hop; i++) {
        const double sine = sin(G_PI_2 * ((double)i + 0.5) / (double)hop);
        likelihood->taper[i] = (float)sine;
        likelihood->window[i] = (float)(pow(sine, 4) * 8 / 3);
        random = random * 1664525 + 1013904223;
        likelihood->noise[i] = NOISE * (float)(ldexp(random, -31) - 1);
        likelihood->values[i] = likelihood->taper[i] * likelihood->noise[i];
    }
    if (!arena->failed) {
        float *spectrum = likelihood->spectrum;
        dq_transform_analyze(&likelihood->transform, likelihood->values, likelihood->scratch,
                             spectrum);
        likelihood->noise_energy = dq_dot(spectrum, spectrum, 2 * hop) / (double)hop;
    }
    for (int piece = 0; piece < DQ_PIECES; piece++)
        likelihood->knots[piece] = dq_bend_knots_of(piece);
    return likelihood;
}

void dq_likelihood_clear(DqLikelihood *likelihood)
{
    if (likelihood)
        dq_transform_clear(&likelihood->transform);
}

size_t dq_likelihood_frame_length(const DqLikelihood *likelihood)
{
    return 2 * likelihood->hop;
}

/* Averages `energies` over neighbours into `means`. The bins lie on a circle. */
static void smooth(DqLikelihood *likelihood, float floor, float *restrict means)
{
    float *energies = likelihood->energies;
    const size_t hop = likelihood->hop;
    energies[0] = energies[hop];
    energies[hop + 1] = energies[1];
    for (size_t bin = 0; bin < hop; bin++)
        means[bin] = (energies[bin] + energies[bin + 1] + energies[bin + 2]) / 3 + floor;
}

/* Leaves the spectrum and its variances. */
static Spread analyze(DqLikelihood *likelihood, const float *values)
{
    const size_t hop = likelihood->hop;
    float *spectrum = likelihood->spectrum, *variances = likelihood->variances;
    dq_transform_analyze(&likelihood->transform, values, likelihood->scratch, spectrum);
    for (size_t bin = 0; bin < hop; bin++)
        likelihood->energies[bin + 1] =
            spectrum[2 * bin] * spectrum[2 * bin] + spectrum[2 * bin + 1] * spectrum[2 * bin + 1];
    const float mean = dq_dot(spectrum, spectrum, 2 * hop) / (float)hop + 1e-25F;
    smooth(likelihood, DEEPEST_VALLEY * mean, variances);

    Spread spread = {.level = (double)hop * logf(mean)};
    for (size_t bin = 0; bin < hop; bin += 4)
        spread.cost += log((double)variances[bin] * variances[bin + 1] * variances[bin + 2] *
                           variances[bin + 3]);
    return spread;
}

/* A logarithm lies below its tangent, so least squares with these weights bounds the cost. */
static void weigh(DqLikelihood *likelihood)
{
    for (size_t bin = 0; bin < likelihood->hop; bin++)
        likelihood->energies[bin + 1] =
            2 * (float)likelihood->kept_share / likelihood->variances[bin];
    smooth(likelihood, 0, likelihood->weights);
    dq_filler_weigh(&likelihood->filler, likelihood->weights);
}

/* Of `values`, with the lost ones at their likeliest. */
static Spread analyze_filled(DqLikelihood *likelihood)
{
    Spread spread = analyze(likelihood, likelihood->values);
    for (int round = 0; likelihood->filler.count && round < FILLING_ROUNDS; round++) {
        weigh(likelihood);
        dq_filler_fill(&likelihood->filler, likelihood->values);
        spread = analyze(likelihood, likelihood->values);
    }
    return spread;
}

static void follow(DqLikelihood *likelihood, const DqLine *lines)
{
    for (size_t i = 0; i < 2 * likelihood->hop; i++)
        likelihood->values[i] =
            likelihood->taper[i] * dq_line_at(lines[likelihood->pieces[i]], likelihood->noisy[i]);
}

static bool is_lost(int piece)
{
    return piece % DQ_SIDE_PIECES >= DQ_SIDE_PIECES - DQ_LOST_PIECES;
}

/* False if too many samples are lost. */
static bool place_samples(DqLikelihood *likelihood, const DqBend *bend, const float *frame)
{
    const size_t length = 2 * likelihood->hop;
    DqFiller *filler = &likelihood->filler;
    filler->count = 0;
    likelihood->kept_share = 1;
    for (size_t i = 0; i < length; i++) {
        const int piece = dq_bend_piece(bend, frame[i]);
        likelihood->pieces[i] = (uint8_t)piece;
        if (!is_lost(piece))
            continue;
        if (filler->count == MIN(DQ_MOST_LOST, length / 3))
            return false;
        filler->lost[filler->count++] = i;
        likelihood->kept_share -= likelihood->window[i] / (double)length;
    }
    return true;
}

static double share_of_noise(const DqLikelihood *likelihood, double peak)
{
    const float noise = (float)(likelihood->noise_energy * peak * peak * likelihood->stretch *
                                likelihood->kept_share);
    float sum = 0;
    for (size_t bin = 0; bin < likelihood->hop; bin++)
        sum += MIN(noise / likelihood->variances[bin], 1);
    return sum / (double)likelihood->hop;
}

DqBendScore dq_likelihood_score(DqLikelihood *likelihood, const DqBend *bend, const float *frame)
{
    const size_t length = 2 * likelihood->hop;
    if (!place_samples(likelihood, bend, frame))
        return (DqBendScore){0};
    const float peak = MAX(bend->extremes[DQ_UPPER], bend->extremes[DQ_LOWER]);
    for (size_t i = 0; i < length; i++) {
        likelihood->noisy[i] = frame[i] + peak * likelihood->noise[i];
        likelihood->values[i] = likelihood->taper[i] * likelihood->noisy[i];
    }
    const Spread before = analyze_filled(likelihood);
    if (before.level - before.cost < LEAST_COLOUR * (double)likelihood->hop)
        return (DqBendScore){0};
    follow(likelihood, bend->lines);
    const Spread after = analyze_filled(likelihood);

    const double samples = likelihood->kept_share * (double)length;
    double log_slopes = 0, squares = 0;
    for (size_t i = 0; i < length; i++) {
        const int piece = likelihood->pieces[i];
        const float weight = is_lost(piece) ? 0 : likelihood->window[i];
        log_slopes += weight * bend->piece_log_slopes[piece];
        squares += weight * bend->lines[piece].slope * bend->lines[piece].slope;
    }
    /* Any bend makes noise that came after the curve less likely, and dull audio is mostly that.
     * Its bins are credited with what the bend adds to them, so that they count for nothing. */
    likelihood->stretch = squares / samples;
    const double share = likelihood->noise_share = share_of_noise(likelihood, peak);
    return (DqBendScore){samples, likelihood->kept_share * (before.cost - after.cost) +
                                      (1 - share) * log_slopes +
                                      share * samples * log(likelihood->stretch) / 2};
}

void dq_likelihood_prepare(DqLikelihood *likelihood, const DqBend *bend)
{
    memset(likelihood->parts, 0, sizeof likelihood->parts);
    for (int piece = 0; piece < DQ_PIECES; piece++) {
        const DqKnotShare knots = likelihood->knots[piece];
        const float slope = bend->lines[piece].slope, share = (float)knots.outer_share;
        likelihood->parts[knots.inner][piece].slope = (1 - share) * slope;
        likelihood->parts[knots.outer][piece].slope = share * slope;
    }
    for (int knot = 0; knot < DQ_KNOTS; knot++)
        dq_bend_join(bend, likelihood->parts[knot]);
}

static void scale(float *restrict spectrum, const float *restrict factors, size_t bins)
{
    for (size_t bin = 0; bin < bins; bin++) {
        spectrum[2 * bin] *= factors[bin];
        spectrum[2 * bin + 1] *= factors[bin];
    }
}

unsigned dq_likelihood_add(DqLikelihood *likelihood, const DqBend *bend, const float *frame,
                           DqBendSums *sums)
{
    const size_t hop = likelihood->hop;
    const DqBendScore score = dq_likelihood_score(likelihood, bend, frame);
    if (score.samples == 0)
        return 1;
    sums->score.samples += score.samples;
    sums->score.gain += score.gain;
    /* The derivative of what dq_likelihood_score() credits. */
    const double share = likelihood->noise_share;
    for (size_t i = 0; i < 2 * hop; i++) {
        const int piece = likelihood->pieces[i];
        const double slope = bend->lines[piece].slope;
        if (!is_lost(piece))
            sums->counts[piece] +=
                likelihood->window[i] * (1 - share + share * slope * slope / likelihood->stretch);
    }

    weigh(likelihood);
    float *roots = likelihood->variances;
    for (size_t bin = 0; bin < hop; bin++)
        roots[bin] = sqrtf(likelihood->weights[bin]);
    scale(likelihood->spectrum, roots, hop);

    for (int knot = 0; knot < DQ_KNOTS; knot++) {
        float *part = likelihood->part_spectra[knot];
        follow(likelihood, likelihood->parts[knot]);
        dq_filler_fill(&likelihood->filler, likelihood->values);
        dq_transform_analyze(&likelihood->transform, likelihood->values, likelihood->scratch, part);
        scale(part, roots, hop);
        sums->gradient[knot] += dq_dot(part, likelihood->spectrum, 2 * hop);
        for (int other = 0; other <= knot; other++)
            sums->curvature[knot][other] += dq_dot(part, likelihood->part_spectra[other], 2 * hop);
    }
    const size_t lost = likelihood->filler.count;
    return lost ? (unsigned)(2 + lost * lost / (5 * hop)) : 1;
}
