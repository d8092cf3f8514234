/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Gives the training the detector's own features, so that the two cannot drift apart. */
#include "damage/clipping/features.h"

#include <stddef.h>

__attribute__((visibility("default"))) void batch_features(const float *windows, size_t count,
                                                           float *features);

void batch_features(const float *windows, size_t count, float *features)
{
    for (size_t i = 0; i < count; i++)
        dq_features(windows + i * DQ_WINDOW, features + i * DQ_WINDOW * DQ_SAMPLE_FEATURES);
}
