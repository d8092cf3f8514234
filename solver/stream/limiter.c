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
        (DqLimiterSettings){rate, channels, 1000 * DQ_LIMITER_SECONDS, HOLD_MS, RELEASE_MS, {0}};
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
        made->gains = DQ_TAKE(&made->memory, int64_t, made->delay);
    }
    if (!made || made->memory.failed) {
        dq_limiter_destroy(made);
        return dq_fail(error, DQ_ERROR_NO_MEMORY, "The system refused memory for the limiter.");
    }
    dq_limiter_restart(made);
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
    limiter->gain = limiter->least[0] = limiter->least[1] = UNITY;
    limiter->sum = UNITY * (int64_t)limiter->delay;
    for (size_t i = 0; i < limiter->delay; i++)
        limiter->gains[i] = UNITY;
}

static int64_t gain_that_fits(const DqLimiter *limiter, const double *frame)
{
    const double ceiling = limiter->ceiling;
    double peak = 0;
    for (unsigned c = 0; c < limiter->channels; c++)
        peak = MAX(peak, fabs(frame[c]));
    /* Less one, so that rounding cannot lift the peak past the ceiling. */
    return peak > ceiling ? MAX((int64_t)((double)UNITY * ceiling / peak) - 1, 0) : UNITY;
}

/* Returns the gain for the oldest frame, given what the newest needs. That is the mean of `delay`
 * gains, of which the hold time keeps each at or below what the oldest frame needed. */
static double next_gain(DqLimiter *limiter, int64_t needed)
{
    const int64_t sum = limiter->sum, full = UNITY * (int64_t)limiter->delay;
    if (--limiter->hold_left == 0) {
        limiter->least[1] = limiter->least[0];
        limiter->least[0] = UNITY;
        limiter->hold_left = limiter->hold_frames;
    }
    if (needed == UNITY && sum == full)
        return 1;

    limiter->least[0] = MIN(limiter->least[0], needed);
    const int64_t rise = (int64_t)(limiter->release * (double)(UNITY + OVERSHOOT - limiter->gain));
    const int64_t least = MIN(limiter->least[0], limiter->least[1]);
    limiter->gain = MIN(limiter->gain + rise, least);
    limiter->sum += limiter->gain - limiter->gains[limiter->at];
    limiter->gains[limiter->at] = limiter->gain;
    return (double)sum / (double)full;
}

/* Takes in `in`, or silence for NULL, and returns whether a frame came out, at `index` of `frames`,
 * which may hold `in`. */
static inline bool exchange(DqLimiter *limiter, const double *in, int64_t needed, double *frames,
                            double *gains, size_t index)
{
    const double gain = next_gain(limiter, needed);
    double *out = frames + index * limiter->channels;
    double *slot = limiter->frames + limiter->at * limiter->channels;
    for (unsigned c = 0; c < limiter->channels; c++) {
        const double oldest = slot[c];
        slot[c] = in ? in[c] : 0;
        out[c] = gain * oldest;
    }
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
    if (least_gain < 1)
        statistics->limiting_db =
            fmax(statistics->limiting_db, -20 * log10(fmax(least_gain, 1 / (double)UNITY)));
}

size_t dq_limiter_process_guarded(DqLimiter *limiter, double *frames, const bool *guarded,
                                  size_t count, double *gains)
{
    size_t written = 0;
    for (size_t i = 0; i < count; i++) {
        const double *in = frames + i * limiter->channels;
        const int64_t needed = !guarded || guarded[i] ? gain_that_fits(limiter, in) : UNITY;
        written += exchange(limiter, in, needed, frames, gains, written);
    }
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
    const size_t count = MIN(capacity, limiter->held);
    for (size_t written = 0; written < count;)
        written += exchange(limiter, NULL, UNITY, frames, gains, written);
    limiter->held -= count;
    if (limiter->held == 0)
        dq_limiter_restart(limiter);
    return count;
}
