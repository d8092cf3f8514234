/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The reference predicts the damaged channel. The solver is given the intervals less that
 * prediction, and so restores only what the reference leaves unexplained. The result and the lanes'
 * own are two estimates whose errors are independent, and each gets the weight that it deserves. */
#include "stream/channels/reference.h"

#include "damage/scan.h"
#include "stream/average.h"
#include "stream/channels/correlator.h"
#include "stream/channels/regression.h"

#include <glib.h>
#include <string.h>

static const double MOST_DELAY_SECONDS = 0.02;
/* The correlator needs over twice the delay, whatever hop is nearest. */
static const double HOP_SECONDS = 0.048;
/* The time between searches triples from a tick up to this, so that a first miss costs little. It
 * is longer for each further channel that is searched, so that many cost no more than few. */
static const double SEARCH_SECONDS = 1.5, SECONDS_PER_CANDIDATE = 0.05;
/* Unrelated channels stay under this likeness. */
static const float LEAST_LIKENESS = 0.15F;
/* A reference has under this share of the channel's damaged samples, and leaves under this share of
 * the intact ones' energy unexplained. With more, that they lie within the rails biases the fit. */
static const double MOST_DAMAGE = 0.6, MOST_UNEXPLAINED = 0.2;
static const double CLOSE_MATCH = 0.01;
/* It is bent if a cubic term explains this share of its error. Higher terms, which the intact
 * samples do not show, then make the energy of its error at the peaks so many times larger. */
static const double BENT_SHARE = 0.5, BEND_GROWTH = 4;
/* It shows the lost peaks only if they have this many times the energy of its error. */
static const double LEAST_RISE = 2;
/* Its error is larger on the lost samples than on those that it was fitted to. */
static const double CAUTION = 2;
/* The residual's descent. Lambda is in units of its RMS. */
static const unsigned ITERATIONS = 20;
static const float FIRST_LAMBDA = 5, LAST_LAMBDA = 0.1F;
static const DqPull PULL = {.momentum = 0.8F, .reflection = 0.5F, .step = 1};

enum {
    MARGIN_HOPS = 2, /* Around what leaves: the outer frames only lend their energy. */
    NEAR_FRAMES = 8, /* Beside damage, the intact samples that show how large the residual is. */
};

typedef struct Link {
    unsigned channel; /* Counted from 1; 0 if there is none. */
    int64_t delay;
} Link;

/* A link's prediction of the stretch. On the intact samples it has this mean squared error, which
 * is this share of their energy. */
typedef struct Prediction {
    Link link;
    float *samples;
    double error, unexplained;
} Prediction;

struct DqReferences {
    const DqMethodContext *shared;
    DqLookahead *buffer;
    const DqTransform *transform;
    DqCorrelator correlator;
    DqRegression regression;
    DqAdaptive *adaptive;
    DqFrame *frames;
    Link links[DQ_MAX_CHANNELS];
    int64_t next_search[DQ_MAX_CHANNELS], patience[DQ_MAX_CHANNELS];

    /* Of this tick: a stretch from `start` on, of which `first` to `end` leaves. */
    int64_t start;
    size_t length, first, end;
    size_t damaged[DQ_MAX_CHANNELS]; /* Samples in and near what leaves. */

    /* Of the channel at hand, over the stretch. */
    float *own; /* The lanes' estimate. */
    float *source, *low, *high, *residual, *pulled;
    bool *usable;
    Prediction best, trial;
};

size_t dq_references_hop(unsigned rate)
{
    return dq_transform_fast_hop(HOP_SECONDS * rate);
}

static size_t stretch_length(size_t leaving, size_t hop)
{
    return ((leaving + hop - 1) / hop + 2 * MARGIN_HOPS) * hop;
}

DqReferences *dq_references_create(DqArena *arena, const DqMethodContext *shared,
                                   const DqTransform *transform)
{
    DqReferences *self = DQ_TAKE(arena, DqReferences, 1);
    if (!self)
        return NULL;
    DqLookahead *buffer = shared->buffer;
    const size_t hop = transform->folding.hop, length = stretch_length(buffer->layout.tick, hop);
    *self = (DqReferences){.shared = shared,
                           .buffer = buffer,
                           .transform = transform,
                           .adaptive = dq_adaptive_create(arena, 1, length, hop, hop, 1),
                           .frames = DQ_TAKE(arena, DqFrame, length / hop),
                           .usable = DQ_TAKE(arena, bool, length)};
    dq_correlator_init(&self->correlator, arena, transform);
    dq_regression_init(&self->regression, arena, buffer->layout.rate, length);
    float **arrays[] = {&self->own,      &self->source, &self->low,          &self->high,
                        &self->residual, &self->pulled, &self->best.samples, &self->trial.samples};
    for (size_t i = 0; i < G_N_ELEMENTS(arrays); i++)
        *arrays[i] = DQ_TAKE(arena, float, length + 2 * self->regression.reach);
    return self;
}

void dq_references_restart(DqReferences *references)
{
    memset(references->links, 0, sizeof references->links);
    memset(references->next_search, 0, sizeof references->next_search);
    memset(references->patience, 0, sizeof references->patience);
}

static size_t index_of(const DqReferences *self, size_t n)
{
    return dq_lookahead_index(self->buffer, self->start + (int64_t)n);
}

/* Whether the buffer has the frames within `reach` of `n`, moved by `delay`. */
static bool is_held(const DqReferences *self, size_t n, int64_t delay, size_t reach)
{
    const int64_t position = self->start + (int64_t)n + delay;
    return position - (int64_t)reach >= dq_lookahead_oldest(self->buffer) &&
           position + (int64_t)reach < self->buffer->labelled;
}

static bool is_lost(const DqReferences *self, const DqTrack *track, size_t n)
{
    const uint8_t damage = track->damage[index_of(self, n)];
    return dq_damage_is_open(damage) || damage == DQ_DAMAGE_LEFT_OUT;
}

/* The mean of a track's lanes, and zeros for what is not held. */
static void read_estimate(const DqReferences *self, const DqTrack *track, int64_t start,
                          size_t count, float *samples)
{
    const int64_t from = MAX(start, dq_lookahead_oldest(self->buffer));
    const int64_t end = MIN(start + (int64_t)count, self->buffer->labelled);
    memset(samples, 0, count * sizeof(float));
    if (from < end)
        dq_average_lanes(self->buffer, track, self->shared->release_end, from, (size_t)(end - from),
                         samples + (from - start));
}

/* In a channel that is not examined, what may be clipped is the repeats of its extremes. */
static size_t count_damage(const DqReferences *self, unsigned channel)
{
    const DqLookahead *buffer = self->buffer;
    const DqTrack *track = &buffer->tracks[channel];
    const int64_t margin = (int64_t)(MOST_DELAY_SECONDS * buffer->layout.rate);
    const size_t first =
        dq_lookahead_index(buffer, MAX(buffer->released - margin, dq_lookahead_oldest(buffer)));
    const size_t end =
        dq_lookahead_index(buffer, MIN(self->shared->release_end + margin, buffer->labelled));
    unsigned count = 0;
    for (size_t i = first; i < end; i++)
        count += dq_damage_is_open(track->damage[i]);
    if (dq_settings_chosen_channels(&self->shared->settings) >> channel & 1)
        return count;
    const float peak = dq_find_magnitude(track->samples, first, end, 0);
    for (size_t i = first + 1; i < end; i++)
        if (track->samples[i] == track->samples[i - 1] && fabsf(track->samples[i]) > 0.999F * peak)
            return SIZE_MAX;
    return count;
}

static bool is_candidate(const DqReferences *self, unsigned channel, unsigned other)
{
    return (double)self->damaged[other] < MOST_DAMAGE * (double)self->damaged[channel];
}

static unsigned count_candidates(const DqReferences *self, unsigned channel)
{
    unsigned count = 0;
    for (unsigned other = 0; other < self->buffer->channels; other++)
        count += is_candidate(self, channel, other);
    return count;
}

/* The channel that is most like this one around its first damage, at `lost`. */
static Link search(DqReferences *self, unsigned channel, size_t lost)
{
    const DqLookahead *buffer = self->buffer;
    const double rate = buffer->layout.rate;
    const size_t hop = self->transform->folding.hop, first = lost - hop / 2;
    Link link = {0};
    float likeness = LEAST_LIKENESS;
    dq_correlator_aim(&self->correlator, self->own + first);
    for (unsigned other = 0; other < buffer->channels; other++) {
        if (!is_candidate(self, channel, other))
            continue;
        read_estimate(self, &buffer->tracks[other], self->start + (int64_t)first, 2 * hop,
                      self->source);
        const DqMatch match = dq_correlator_match(&self->correlator, self->source,
                                                  (size_t)ceil(MOST_DELAY_SECONDS * rate));
        if (match.likeness > likeness) {
            likeness = match.likeness;
            link = (Link){other + 1, match.delay};
        }
    }
    int64_t *patience = &self->patience[channel];
    *patience =
        CLAMP(3 * *patience, (int64_t)buffer->layout.tick, (int64_t)(SEARCH_SECONDS * rate));
    self->next_search[channel] =
        buffer->released + *patience +
        (int64_t)(SECONDS_PER_CANDIDATE * (count_candidates(self, channel) - 1) * rate);
    return link;
}

/* Makes the link's prediction the best, if it is. */
static void try_link(DqReferences *self, const DqTrack *track, Link link)
{
    const size_t reach = self->regression.reach;
    read_estimate(self, &self->buffer->tracks[link.channel - 1],
                  self->start + link.delay - (int64_t)reach, self->length + 2 * reach,
                  self->source);
    for (size_t n = 0; n < self->length; n++)
        self->usable[n] = is_held(self, n, 0, 0) && is_held(self, n, link.delay, reach) &&
                          !is_lost(self, track, n);
    Prediction trial = {.link = link, .samples = self->trial.samples};
    if (!dq_regression_predict(&self->regression, self->source + reach, self->own, self->usable,
                               self->length, MOST_UNEXPLAINED, trial.samples))
        return;
    double energy = 0, usable = 0;
    for (size_t n = 0; n < self->length; n++) {
        const double error = self->usable[n] ? self->own[n] - trial.samples[n] : 0;
        trial.error += error * error;
        energy += self->usable[n] ? (double)self->own[n] * self->own[n] : 0;
        usable += self->usable[n];
    }
    trial.unexplained = trial.error / energy;
    trial.error /= usable;
    if (trial.error < self->best.error) {
        self->trial = self->best;
        self->best = trial;
    }
}

/* Whether the sample is one that leaves, was lost, and was heard by the reference. */
static bool is_borrowed(const DqReferences *self, const DqTrack *track, size_t n)
{
    return n >= self->first && n < self->end && is_lost(self, track, n) &&
           is_held(self, n, self->best.link.delay, 0);
}

/* Whether the sample is intact, and was heard by the reference. */
static bool is_compared(const DqReferences *self, const DqTrack *track, size_t n)
{
    return !is_lost(self, track, n) && is_held(self, n, self->best.link.delay, 0);
}

/* The residual is often larger where the audio is loud, so this measures it beside the damage. */
static double local_error(const DqReferences *self, const DqTrack *track)
{
    double sum = 0, count = 0;
    for (size_t n = self->first; n < self->end; n++) {
        const size_t before = MAX(n, self->first + NEAR_FRAMES) - NEAR_FRAMES,
                     after = MIN(n + NEAR_FRAMES, self->end - 1);
        if (is_compared(self, track, n) &&
            (is_borrowed(self, track, before) || is_borrowed(self, track, after))) {
            sum += pow(self->own[n] - self->best.samples[n], 2);
            count++;
        }
    }
    return count > 0 ? fmax(sum / count, self->best.error) : self->best.error;
}

/* A soft limiter in the reference bends its peaks, which the intact samples show only as a slight
 * cubic term. This is what that term leaves unexplained at a predicted value. */
typedef struct Bend {
    double cubic, linear;
} Bend;

static Bend measure_bend(const DqReferences *self, const DqTrack *track)
{
    double second = 0, fourth = 0, sixth = 0, with_first = 0, with_third = 0, errors = 0;
    for (size_t n = self->first; n < self->end; n++) {
        if (!is_compared(self, track, n))
            continue;
        const double value = self->best.samples[n], square = value * value,
                     error = self->own[n] - value;
        second += square;
        fourth += square * square;
        sixth += square * square * square;
        errors += error * error;
        with_first += error * value;
        with_third += error * value * square;
    }
    const double determinant = second * sixth - fourth * fourth;
    const Bend bend = {(with_third * second - with_first * fourth) / determinant,
                       (with_first * sixth - with_third * fourth) / determinant};
    const double explained = bend.cubic * with_third + bend.linear * with_first;
    return determinant > 0 && explained > BENT_SHARE * errors ? bend : (Bend){0};
}

/* The weight of the prediction against the lanes. They differ by the sum of their errors. */
static float weigh(const DqReferences *self, const DqTrack *track, double error)
{
    const Bend bend = measure_bend(self, track);
    double apart = 0, shown = 0, expected = 0;
    for (size_t n = self->first; n < self->end; n++) {
        if (!is_borrowed(self, track, n))
            continue;
        const size_t i = index_of(self, n);
        const double input = dq_track_nearest(track, i) + track->shift[i];
        apart += pow(self->own[n] - self->best.samples[n], 2);
        shown += pow(self->best.samples[n] - input, 2);
        const double value = self->best.samples[n];
        expected += CAUTION * error +
                    BEND_GROWTH * pow((bend.cubic * value * value + bend.linear) * value, 2);
    }
    /* A copy that was made after the damage, or limited, has lost the same peaks. */
    if (shown < LEAST_RISE * expected || apart <= expected)
        return 0;
    return (float)(1 - expected / apart);
}

static void solve_residual(DqReferences *self, const DqTrack *track, float rms)
{
    const size_t hop = self->transform->folding.hop, frame_count = self->length / hop - 1;
    for (size_t n = 0; n < self->length; n++) {
        const bool known = is_held(self, n, 0, 0) && is_held(self, n, self->best.link.delay, 0);
        const bool open = known && dq_damage_is_open(track->damage[index_of(self, n)]);
        const float low = open ? track->target_low[index_of(self, n)] : self->own[n];
        const float high = open ? track->target_high[index_of(self, n)] : self->own[n];
        self->low[n] = known ? low - self->best.samples[n] : -INFINITY;
        self->high[n] = known ? high - self->best.samples[n] : INFINITY;
        self->residual[n] = self->pulled[n] = CLAMP(0, self->low[n], self->high[n]);
    }
    const unsigned iterations = (unsigned)((float)ITERATIONS * self->shared->effort);
    for (size_t index = 0; index < frame_count; index++)
        self->frames[index] =
            (DqFrame){.active = index > 0 && index + 1 < frame_count,
                      .lambda = FIRST_LAMBDA * rms,
                      .decay = powf(LAST_LAMBDA / FIRST_LAMBDA, 1 / (float)MAX(iterations, 1)),
                      .pull = PULL};
    const DqAdaptiveProblem problem = {
        .transform = self->transform,
        .channels = {{self->residual, self->pulled, self->low, self->high}},
        .channel_count = 1,
        .frames = self->frames,
        .frame_count = frame_count,
        .interrupted = self->shared->interrupted,
    };
    dq_adaptive_run(self->adaptive, &problem, &(DqMomentum){.t = 1, .limit = 1}, iterations);
}

static void borrow(DqReferences *self, DqTrack *track)
{
    const double error = local_error(self, track);
    track->borrowed = weigh(self, track, error);
    if (track->borrowed == 0)
        return;
    solve_residual(self, track, (float)sqrt(error));
    for (size_t n = self->first; n < self->end; n++) {
        if (!is_borrowed(self, track, n))
            continue;
        const float change = self->best.samples[n] + self->residual[n] - self->own[n];
        for (unsigned lane = 0; lane < track->lanes; lane++)
            track->estimate[lane][index_of(self, n)] = self->own[n] + track->borrowed * change;
    }
}

static void repair_channel(DqReferences *self, unsigned channel)
{
    DqTrack *track = &self->buffer->tracks[channel];
    size_t lost = self->first;
    while (lost < self->end && !is_lost(self, track, lost))
        lost++;
    if (lost == self->end)
        return;
    const Link known = self->links[channel];
    const bool has_link = known.channel && is_candidate(self, channel, known.channel - 1);
    const bool searches =
        self->buffer->released >= self->next_search[channel] && count_candidates(self, channel) > 0;
    self->best = (Prediction){.samples = self->best.samples, .error = INFINITY, .unexplained = 1};
    if (has_link || searches)
        read_estimate(self, track, self->start, self->length, self->own);
    if (has_link)
        try_link(self, track, known);
    const Link found = searches ? search(self, channel, lost) : (Link){0};
    if (found.channel &&
        (!has_link || found.channel != known.channel || found.delay != known.delay))
        try_link(self, track, found);
    if (self->best.link.channel)
        borrow(self, track);
    track->reference_channel = track->borrowed > 0 ? self->best.link.channel : 0;
    /* A close match is kept also through audio where it had nothing to add. */
    const bool serves = track->borrowed > 0 || self->best.unexplained < CLOSE_MATCH;
    if (has_link || serves)
        self->links[channel] = serves ? self->best.link : (Link){0};
}

void dq_references_run(DqReferences *references)
{
    DqLookahead *buffer = references->buffer;
    const size_t hop = references->transform->folding.hop;
    const size_t leaving = (size_t)(references->shared->release_end - buffer->released);
    references->first = MARGIN_HOPS * hop;
    references->end = references->first + leaving;
    references->start = buffer->released - (int64_t)references->first;
    references->length = stretch_length(leaving, hop);
    for (unsigned c = 0; c < buffer->channels; c++) {
        buffer->tracks[c].borrowed = 0;
        references->damaged[c] = count_damage(references, c);
    }
    for (unsigned c = 0; c < buffer->channels && !atomic_load(references->shared->interrupted); c++)
        if (references->damaged[c] > 0)
            repair_channel(references, c);
}
