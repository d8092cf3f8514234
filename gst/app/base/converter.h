/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Changes the sample type, and the rate if need be. It never mixes or reorders channels. */
#ifndef APP_BASE_CONVERTER_H
#define APP_BASE_CONVERTER_H

#include "base/libav.h"

#include <libswresample/swresample.h>

SwrContext *converter_new(int channels, enum AVSampleFormat from, int from_rate,
                          enum AVSampleFormat to, int to_rate);

/* Changes the rate of doubles, with no delay, and to the exact length. */
typedef struct Resampler Resampler;

Resampler *resampler_new(int channels, int from_rate, int to_rate);
void resampler_free(Resampler *resampler);

/* Takes `*count` frames, and returns those that come out, valid until the next call, with their
 * number in `*count`. NULL for `frames` ends the audio. */
const double *resampler_run(Resampler *resampler, const double *frames, size_t *count);

#endif
