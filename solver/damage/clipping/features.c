/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Slopes and errors are taken outwards, so that an upper and a lower crest look alike. Logarithms
 * let one network tell a plateau that is flat to the last bit from one that a codec roughened. */
#include "damage/clipping/features.h"

#include "damage/predictor.h"
#include "damage/products.h"

#include <glib.h>

enum {
    ORDER = 10, /* Of the whitening filter, whose output shows the corners of a plateau. */
    MARGIN = ORDER + 1,
};

static const double WHITENING_FLOOR = 2e-4;
/* The smallest depth and slope that are told from none, as shares of the peak. */
static const float FINEST_DEPTH = 1.0F / 8192;
static const float FINEST_SLOPE = 1.0F / 2048;
static const float SILENT = 1e-20F;

/* Near log2(1 + |value|), with the sign of `value`: exact at powers of two, and linear between. */
static inline float compress(float value)
{
    const float size = 1 + fabsf(value);
    int32_t bits;
    memcpy(&bits, &size, sizeof bits);
    return copysignf((float)bits / (1 << 23) - 127, value);
}

/* `slopes` has MARGIN zeros on either side. The errors come out with a root mean square of 1. */
static void predict_both_ways(const float *slopes, float *restrict forward,
                              float *restrict backward)
{
    double fitted[ORDER + 1];
    float taps[ORDER + 1];
    dq_whitening_filter(slopes, DQ_WINDOW, ORDER, WHITENING_FLOOR, fitted);
    for (int lag = 0; lag <= ORDER; lag++)
        taps[lag] = (float)fitted[lag];
    for (int i = 0; i < DQ_WINDOW; i++) {
        float from_past = 0, from_future = 0;
        for (int lag = 0; lag <= ORDER; lag++) {
            from_past += taps[lag] * slopes[i - lag];
            from_future -= taps[lag] * slopes[i + 1 + lag];
        }
        forward[i] = from_past;
        backward[i] = from_future;
    }
    const float power = dq_dot(forward + MARGIN, forward + MARGIN, DQ_WINDOW - MARGIN) / DQ_WINDOW;
    const float scale = 1 / sqrtf(power + SILENT);
    for (int i = 0; i < DQ_WINDOW; i++) {
        forward[i] *= scale;
        backward[i] *= scale;
    }
}

void dq_features(const float *samples, float *restrict features)
{
    const float upper = dq_find_peak(samples, 0, DQ_WINDOW, 1, SILENT);
    const float lower = dq_find_peak(samples, 0, DQ_WINDOW, -1, SILENT);
    const float scale = 1 / MAX(upper, lower);

    float padded[MARGIN + DQ_WINDOW + MARGIN] = {0}, *slopes = padded + MARGIN;
    float forward[DQ_WINDOW], backward[DQ_WINDOW];
    for (int i = 1; i < DQ_WINDOW; i++)
        slopes[i] = scale * (samples[i] - samples[i - 1]);
    predict_both_ways(slopes, forward, backward);

    for (int i = 0; i < DQ_WINDOW; i++) {
        const float outwards = copysignf(1, samples[i]);
        const float height = fabsf(samples[i]) / (samples[i] < 0 ? lower : upper);
        const float fourth = height * height * height * height;
        float *row = features + i * DQ_SAMPLE_FEATURES;
        row[0] = 2 * scale * samples[i];
        row[1] = 3 * height - 1;
        row[2] = 3 * fourth * fourth;
        row[3] = (13 - compress((1 - height) / FINEST_DEPTH)) / 3;
        row[4] = compress(outwards * slopes[i] / FINEST_SLOPE) / 5;
        row[5] = compress(outwards * (slopes[i + 1] - slopes[i]) / FINEST_SLOPE) / 5;
        row[6] = compress(2 * outwards * forward[i]) / 1.5F;
        row[7] = compress(2 * outwards * backward[i]) / 1.5F;
    }
}
