/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "stream/limiter.h"

#include "stream/quality.h"

#include <glib.h>
#include <math.h>

#define UNITY ((int64_t)1 << 40)
/* Half a cycle of 20 Hz: the gain then stays put between the peaks of any tone. */
#define HOLD_SECONDS 0.025
#define RELEASE_SECONDS 0.08
/* The release aims this far past unity, or it would never arrive. */
#define OVERSHOOT (UNITY >> 6)

bool dq_limiter_init(DqLimiter *limiter, DqArena *arena, unsigned rate, unsigned channels)
{
    const size_t delay = (size_t)(DQ_LIMITER_SECONDS * rate);
    *limiter = (DqLimiter){
        .channels = channels,
        .delay = delay,
        .hold_frames = (size_t)(HOLD_SECONDS * rate),
        .release = 1 / (RELEASE_SECONDS * rate),
        .frames = DQ_TAKE(arena, double, delay *channels),
        .gains = DQ_TAKE(arena, int64_t, delay),
    };
    if (arena->failed)
        return false;
    dq_limiter_restart(limiter);
    return true;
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

static int64_t gain_that_fits(const double *frame, unsigned channels)
{
    double peak = 1;
    for (unsigned c = 0; c < channels; c++)
        peak = MAX(peak, fabs(frame[c]));
    /* Less one, so that rounding cannot lift the peak past full scale. */
    return peak > 1 ? MAX((int64_t)((double)UNITY / peak) - 1, 0) : UNITY;
}

/* Returns the gain for the oldest frame, given what the newest needs. That is the mean of `delay`
 * gains, of which the look-ahead keeps each at or below what the oldest frame needed. */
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

/* Takes in `in`, or silence for NULL, and returns whether a frame came out. `out` may be `in`. */
static inline bool exchange(DqLimiter *limiter, const double *in, int64_t needed, double *out,
                            double *out_gain)
{
    const double gain = next_gain(limiter, needed);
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
    *out_gain = gain;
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

size_t dq_limiter_process(DqLimiter *limiter, double *frames, const bool *guarded, size_t count,
                          double *gains)
{
    const unsigned channels = limiter->channels;
    size_t written = 0;
    for (size_t i = 0; i < count; i++) {
        const double *in = frames + i * channels;
        written += exchange(limiter, in, guarded[i] ? gain_that_fits(in, channels) : UNITY,
                            frames + written * channels, gains + written);
    }
    limiter->held += count - written;
    return written;
}

size_t dq_limiter_flush(DqLimiter *limiter, double *frames, size_t capacity, double *gains)
{
    const size_t count = MIN(capacity, limiter->held);
    for (size_t written = 0; written < count;)
        written +=
            exchange(limiter, NULL, UNITY, frames + written * limiter->channels, gains + written);
    limiter->held -= count;
    return count;
}
