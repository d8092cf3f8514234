/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The denoiser: a small network that corrects the energy around a coefficient, by a factor,
 * into the variance to expect of the original. With all weights 0 the factor is 1.
 *
 *     first  = conditions * by_condition + features * by_feature
 *     second = max(first, 0) * by_unit + bias
 *     factor = 2 ^ (first[0] + max(second, 0) * output) */
#ifndef DQ_KERNELS_DENOISER_H
#define DQ_KERNELS_DENOISER_H

/* Of one coefficient. Each is a logarithm, so the denoiser is the same at any level. */
typedef enum DqFeature {
    DQ_FEATURE_LEVEL, /* The bin's energy in three frames, over the threshold. */
    DQ_FEATURE_FREQUENCY,
    /* The rest are energies, over that of the bin in three frames. */
    DQ_FEATURE_OWN,
    DQ_FEATURE_BESIDE,   /* One bin away. */
    DQ_FEATURE_NEAR,     /* Two bins away. */
    DQ_FEATURE_AROUND,   /* Three to DQ_DENOISER_REACH bins away. */
    DQ_FEATURE_BEFORE,   /* A frame away. */
    DQ_FEATURE_AFTER,    /* The same. */
    DQ_FEATURE_DIAGONAL, /* A frame and a bin away. */
    DQ_FEATURE_EARLIER,  /* An iteration ago. */
    DQ_FEATURE_PAST,     /* In the mean spectrum of the frames up to this one. */
    DQ_FEATURE_FUTURE,   /* And of those from this one on. */
    DQ_FEATURE_INPUT, /* In the damaged audio: a true partial grows from there, distortion fades. */
    DQ_FEATURES
} DqFeature;

/* Of a whole frame. Each is scaled to about 1. */
typedef enum DqCondition {
    DQ_CONDITION_ALWAYS,     /* 1 */
    DQ_CONDITION_REMAINING,  /* How far lambda has yet to fall. */
    DQ_CONDITION_DEPTH,      /* Lambda, over the rail or the quantizer's step. */
    DQ_CONDITION_SEVERITY,   /* The share of samples that are clipped, or that change their cell. */
    DQ_CONDITION_NOISY,      /* 1 if noise or dither lies on what is known. */
    DQ_CONDITION_HELD,       /* The share of the frame that has come and has not left. */
    DQ_CONDITION_DURATION,   /* Of the window. */
    DQ_CONDITION_ITERATIONS, /* The iterations in a descent. */
    DQ_CONDITION_PAIRED,     /* 1 for two channels. */
    DQ_CONDITION_GROWTH,     /* Its energy, over that in the damaged audio. */
    DQ_CONDITION_RATE,       /* The sample rate. */
    DQ_CONDITIONS
} DqCondition;

enum {
    DQ_FIRST_UNITS = 12,
    DQ_SECOND_UNITS = 8,
    DQ_DENOISER_REACH = 6,
};

/* A feature rises by this much when its value doubles. */
#define DQ_FEATURE_SCALE 0.25f
/* Energies count as at least this share of the bin's, which keeps features in the fitted range. */
#define DQ_FEATURE_FLOOR 0.002f
/* The bin whose frequency feature is 0, and the same for the level. */
#define DQ_MIDDLE_BIN 64.0f
#define DQ_MIDDLE_LEVEL 8.0f
/* Limits on the level and on the factor's exponent, which keep all products finite. */
#define DQ_MOST_LEVEL 1e8f
#define DQ_MOST_EXPONENT 16.0f

typedef struct DqDenoiser {
    float by_condition[DQ_CONDITIONS][DQ_FIRST_UNITS];
    float by_feature[DQ_FEATURES][DQ_FIRST_UNITS];
    float by_unit[DQ_FIRST_UNITS][DQ_SECOND_UNITS];
    float bias[DQ_SECOND_UNITS];
    float output[DQ_SECOND_UNITS];
} DqDenoiser;

#endif
