/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "stream/limiter.h"

#include "errors.h"
#include "stream/quality.h"

#include <glib.h>
#include <math.h>

#define UNITY ((int64_t)1 << 40)
/* Half a cycle of 20 Hz: the gain then stays put between the peaks of any tone. */
#define HOLD_MS 25
#define RELEASE_MS 80
/* The release aims this far past unity, or it would never arrive. */
#define OVERSHOOT (UNITY >> 6)

void dq_limiter_settings_default(DqLimiterSettings *settings, unsigned rate, unsigned channels)
{
    *settings =
        (DqLimiterSettings){rate, channels, 1000 * DQ_LIMITER_SECONDS, HOLD_MS, RELEASE_MS, 0, {0}};
}

static bool is_valid(const DqLimiterSettings *settings, DqError *error)
{
    if (!settings) {
        dq_fail(error, DQ_ERROR_ARGUMENT, "No settings were given.");
        return false;
    }
    for (size_t i = 0; i < G_N_ELEMENTS(settings->reserved); i++)
        if (!dq_in_range("reserved", (double)settings->reserved[i], 0, 0, error))
            return false;
    return dq_in_range("rate", settings->rate, DQ_MIN_RATE, DQ_MAX_RATE, error) &&
           dq_in_range("channels", settings->channels, 1, DQ_MAX_CHANNELS, error) &&
           dq_in_range("attack_ms", settings->attack_ms, 0, DQ_MAX_LIMITER_MS, error) &&
           dq_in_range("hold_ms", settings->hold_ms, 0, DQ_MAX_LIMITER_MS, error) &&
           dq_in_range("release_ms", settings->release_ms, 0, DQ_MAX_LIMITER_MS, error);
}

DqStatus dq_limiter_create(DqLimiter **limiter, const DqLimiterSettings *settings, DqError *error)
{
    *limiter = NULL;
    if (!is_valid(settings, error))
        return DQ_ERROR_ARGUMENT;
    DqLimiter *made = g_try_new0(DqLimiter, 1);
    if (made) {
        made->channels = settings->channels;
        made->delay = (size_t)fmax(settings->attack_ms / 1000 * settings->rate, 1);
        made->hold_frames = MAX((size_t)(settings->hold_ms / 1000 * settings->rate), made->delay);
        made->release = 1 / fmax(settings->release_ms / 1000 * settings->rate, 1);
        made->ceiling = 1;
        made->frames = DQ_TAKE(&made->memory, double, made->delay * made->channels);
        made->unlinked = settings->unlinked_channels;
        made->reach = DQ_TAKE(&made->memory, float, made->delay);
        made->envelopes = DQ_TAKE(&made->memory, DqEnvelope, made->channels);
        for (unsigned c = 0; made->envelopes && c < made->channels; c++)
            made->envelopes[c].gains = DQ_TAKE(&made->memory, int64_t, made->delay);
    }
    if (!made || made->memory.failed) {
        dq_limiter_destroy(made);
        return dq_fail(error, DQ_ERROR_NO_MEMORY, "The system refused memory for the limiter.");
    }
    dq_limiter_restart(made);
    dq_limiter_clear_reduction(made);
    *limiter = made;
    return DQ_OK;
}

void dq_limiter_destroy(DqLimiter *limiter)
{
    if (limiter)
        dq_arena_free(&limiter->memory);
    g_free(limiter);
}

DqStatus dq_limiter_set_ceiling(DqLimiter *limiter, double ceiling, DqError *error)
{
    if (!dq_in_range("ceiling", ceiling, 0, DQ_MAX_LEVEL, error))
        return DQ_ERROR_ARGUMENT;
    limiter->ceiling = ceiling;
    return DQ_OK;
}

void dq_limiter_restart(DqLimiter *limiter)
{
    limiter->at = limiter->held = 0;
    limiter->lead = limiter->delay;
    limiter->hold_left = limiter->hold_frames;
    limiter->at_rest = true;
    for (unsigned c = 0; c < limiter->channels; c++) {
        DqEnvelope *envelope = &limiter->envelopes[c];
        envelope->gain = envelope->least[0] = envelope->least[1] = UNITY;
        envelope->sum = UNITY * (int64_t)limiter->delay;
        for (size_t i = 0; i < limiter->delay; i++)
            envelope->gains[i] = UNITY;
    }
}

void dq_limiter_clear_reduction(DqLimiter *limiter)
{
    for (unsigned c = 0; c < limiter->channels; c++)
        limiter->envelopes[c].deepest = 1;
}

static double reduction_db(double gain)
{
    return gain < 1 ? -20 * log10(fmax(gain, 1 / (double)UNITY)) : 0;
}

double dq_limiter_reduction_db(const DqLimiter *limiter, unsigned channel)
{
    return channel < limiter->channels ? reduction_db(limiter->envelopes[channel].deepest) : 0;
}

static double peak_among(const double *frame, uint64_t mask, unsigned channels)
{
    double peak = 0;
    for (unsigned c = 0; mask && c < channels; c++)
        if (mask >> c & 1)
            peak = MAX(peak, fabs(frame[c]));
    return peak;
}

static int64_t gain_that_fits(const DqLimiter *limiter, double peak)
{
    const double ceiling = limiter->ceiling;
    /* Less one, so that rounding cannot lift the peak past the ceiling. */
    return peak > ceiling ? MAX((int64_t)((double)UNITY * ceiling / peak) - 1, 0) : UNITY;
}

/* Returns the gain for the oldest frame, given what the newest needs. That is the mean of `delay`
 * gains, of which the hold time keeps each at or below what the oldest frame needed. */
static double next_gain(const DqLimiter *limiter, DqEnvelope *envelope, int64_t needed)
{
    const int64_t sum = envelope->sum, full = UNITY * (int64_t)limiter->delay;
    envelope->least[0] = MIN(envelope->least[0], needed);
    const int64_t rise = (int64_t)(limiter->release * (double)(UNITY + OVERSHOOT - envelope->gain));
    const int64_t least = MIN(envelope->least[0], envelope->least[1]);
    envelope->gain = MIN(envelope->gain + rise, least);
    envelope->sum += envelope->gain - envelope->gains[limiter->at];
    envelope->gains[limiter->at] = envelope->gain;
    return (double)sum / (double)full;
}

/* Turns the oldest frame down in place, as the newest asks, and returns its least gain. */
static double turn_down(DqLimiter *limiter, double *oldest, const double *newest,
                        const DqGuard *guard)
{
    const double linked_peak = peak_among(newest, guard->linked, limiter->channels);
    const double reach = limiter->reach[limiter->at];
    double least = 1;
    limiter->at_rest = true;
    for (unsigned c = 0; c < limiter->channels; c++) {
        DqEnvelope *envelope = &limiter->envelopes[c];
        const double peak = guard->linked >> c & 1     ? linked_peak
                            : guard->channels >> c & 1 ? fabs(newest[c])
                                                       : 0;
        double gain = next_gain(limiter, envelope, gain_that_fits(limiter, peak));
        if (reach < 1)
            gain = 1 - reach * (1 - gain);
        oldest[c] *= gain;
        least = MIN(least, gain);
        envelope->deepest = MIN(envelope->deepest, gain);
        limiter->at_rest &= envelope->sum == UNITY * (int64_t)limiter->delay;
    }
    return least;
}

static void start_hold_period(DqLimiter *limiter)
{
    for (unsigned c = 0; c < limiter->channels; c++) {
        limiter->envelopes[c].least[1] = limiter->envelopes[c].least[0];
        limiter->envelopes[c].least[0] = UNITY;
    }
    limiter->hold_left = limiter->hold_frames;
}

/* Takes in `in`, and returns whether a frame came out, at `index` of `frames`, which may hold `in`.
 */
static inline bool exchange(DqLimiter *limiter, const double *in, const DqGuard *guard,
                            double *frames, double *gains, size_t index)
{
    double *out = frames + index * limiter->channels;
    double *slot = limiter->frames + limiter->at * limiter->channels;
    if (--limiter->hold_left == 0)
        start_hold_period(limiter);
    const bool rests =
        limiter->at_rest && peak_among(in, guard->channels, limiter->channels) <= limiter->ceiling;
    const double gain = rests ? 1 : turn_down(limiter, slot, in, guard);
    for (unsigned c = 0; c < limiter->channels; c++) {
        const double oldest = slot[c];
        slot[c] = in[c];
        out[c] = oldest;
    }
    limiter->reach[limiter->at] = guard->reach;
    limiter->at = limiter->at + 1 == limiter->delay ? 0 : limiter->at + 1;
    if (limiter->lead) {
        limiter->lead--;
        return false;
    }
    if (gains)
        gains[index] = gain;
    return true;
}

void dq_statistics_add_gains(DqStatistics *statistics, const double *gains, size_t frames)
{
    double least_gain = 1;
    uint64_t limited = 0;
    for (size_t i = 0; i < frames; i++)
        if (gains[i] < 1) {
            limited++;
            least_gain = MIN(least_gain, gains[i]);
        }
    statistics->limited_frames += limited;
    statistics->limiting_db = fmax(statistics->limiting_db, reduction_db(least_gain));
}

size_t dq_limiter_process_guarded(DqLimiter *limiter, double *frames, const DqGuard *guards,
                                  size_t count, double *gains)
{
    const DqGuard all = {.channels = UINT64_MAX, .linked = ~limiter->unlinked, .reach = 1};
    size_t written = 0;
    for (size_t i = 0; i < count; i++)
        written += exchange(limiter, frames + i * limiter->channels, guards ? &guards[i] : &all,
                            frames, gains, written);
    limiter->held += count - written;
    return written;
}

size_t dq_limiter_process(DqLimiter *limiter, double *frames, size_t count, double *gains)
{
    for (size_t i = 0; i < count * limiter->channels; i++)
        frames[i] = isfinite(frames[i]) ? frames[i] : 0;
    return dq_limiter_process_guarded(limiter, frames, NULL, count, gains);
}

size_t dq_limiter_drain(DqLimiter *limiter, double *frames, size_t capacity, double *gains)
{
    static const double silence[DQ_MAX_CHANNELS];
    const size_t count = MIN(capacity, limiter->held);
    for (size_t written = 0; written < count;)
        written += exchange(limiter, silence, &(DqGuard){0}, frames, gains, written);
    limiter->held -= count;
    if (limiter->held == 0)
        dq_limiter_restart(limiter);
    return count;
}
