/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the network sees of a window of audio. Fitting calls this same code. */
#ifndef DQ_DAMAGE_CLIPPING_FEATURES_H
#define DQ_DAMAGE_CLIPPING_FEATURES_H

enum {
    DQ_WINDOW = 4096,
    DQ_SAMPLE_FEATURES = 8,
};

/* Writes DQ_SAMPLE_FEATURES values for each of DQ_WINDOW finite samples. The level does not matter.
 */
void dq_features(const float *samples, float *features);

#endif
