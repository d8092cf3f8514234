/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The solver infers a sample from its neighbours. Where even the restored audio cannot be
 * interpolated to within the size of the repair, as in applause or a staircase, the repair is a
 * guess, and only the part of it that such audio could support is kept. */
#include "stream/check.h"

#include "damage/predictor.h"
#include "damage/products.h"

#include <glib.h>
#include <math.h>

enum {
    ORDER = 12,
    FITTED_FRAMES = 1024,
};

/* The interpolation error, as a share of the repair's energy, up to which all of it is kept. Dither
 * makes the error independent of the audio, and then even a small repair is mostly right. */
static const float TOLERATED = 0.7F;
static const float TOLERATED_WITH_DITHER = 30.0F;
/* Whatever the audio, a clipped sample lay beyond its rail. So much of the rail is safe to add. */
static const float SAFE_RISE = 0.4F;
/* Beside a blurred rail the samples that count as exact are not, and on long plateaus the solver
 * magnifies their error. A repair of more than this many times the rail is mostly that. */
static const float MOST_BLURRED_RISE = 2.5F;

bool dq_check_applies(const DqSettings *settings, uint8_t damage)
{
    if (settings->method != DQ_METHOD_ADAPTIVE)
        return false;
    if (damage == DQ_DAMAGE_CLIPPED)
        return settings->clip_level == 0 && settings->clip_level_negative == 0;
    return damage == DQ_DAMAGE_QUANTIZED && settings->bit_depth == 0;
}

/* Writes the taps of a prediction error filter, scaled so that its output has the power of the
 * error of interpolating from both sides. Fitting to the slopes keeps bass from masking treble. */
static void fit_filter(const float *audio, size_t count, float *taps)
{
    float slopes[FITTED_FRAMES];
    double whitening[ORDER + 2] = {0}, power = 0;
    for (size_t i = 1; i < count; i++)
        slopes[i - 1] = audio[i] - audio[i - 1];
    dq_whitening_filter(slopes, count - 1, ORDER, 1e-5, whitening);
    for (size_t lag = ORDER + 1; lag > 0; lag--)
        whitening[lag] -= whitening[lag - 1];
    for (size_t lag = 0; lag < ORDER + 2; lag++)
        power += whitening[lag] * whitening[lag];
    for (size_t lag = 0; lag < ORDER + 2; lag++)
        taps[ORDER + 1 - lag] = (float)(whitening[lag] / sqrt(power));
}

float dq_check_share(const DqTrack *track, const DqTraits *traits, size_t past, size_t first,
                     size_t end)
{
    const size_t fitted = MIN(past + end - first, MIN(4 * (end - first), FITTED_FRAMES));
    if (fitted < 4 * ORDER)
        return 1;
    const float *restored = track->target_low;
    float taps[ORDER + 2];
    fit_filter(restored + end - fitted, fitted, taps);

    double errors = 0, repairs = 0, rails = 0, unfiltered_rails = 0;
    for (size_t i = first + ORDER + 1 - MIN(past, ORDER + 1); i < end; i++) {
        if (track->damage[i] != DQ_DAMAGE_CLIPPED && track->damage[i] != DQ_DAMAGE_QUANTIZED)
            continue;
        const double input = dq_track_nearest(track, i);
        const double error = dq_dot(taps, restored + i - ORDER - 1, ORDER + 2);
        const double repair = restored[i] - track->shift[i] - input;
        errors += error * error;
        repairs += repair * repair;
        if (track->damage[i] == DQ_DAMAGE_CLIPPED) {
            rails += input * input;
            unfiltered_rails += (input + track->shift[i]) * (input + track->shift[i]);
        }
    }
    if (repairs == 0)
        return 1;
    const double tolerated = (traits->dithered ? TOLERATED_WITH_DITHER : TOLERATED) * repairs;
    const double most =
        traits->noisy && rails > 0 ? MOST_BLURRED_RISE * sqrt(unfiltered_rails / repairs) : 1;
    const double credible = fmax(tolerated / errors, SAFE_RISE * sqrt(rails / repairs));
    return (float)fmin(fmin(credible, most), 1);
}
