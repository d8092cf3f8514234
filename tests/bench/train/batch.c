/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Gives the fit the detector's own features and evidence, so that the two cannot drift apart. The
 * linker puts what is named __wrap_ in the place of the library's own. */
#include "damage/clipping/evidence.h"
#include "damage/clipping/features.h"
#include "damage/clipping/weights.h"

#include <declipquant/preview.h>

#include <math.h>
#include <string.h>

#define EXPORTED __attribute__((visibility("default")))

EXPORTED extern const size_t batch_terms;
EXPORTED void batch_features(const float *windows, size_t count, float *features);
EXPORTED size_t batch_evidence(const float *weights, const float *samples, size_t count,
                               unsigned rate, float *terms, size_t most);

const size_t batch_terms = DQ_TERMS;

static struct {
    float *terms;
    size_t count, most;
} recorded;

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker chooses these names. */
float __wrap_dq_weights[DQ_WEIGHT_COUNT];
float __wrap_dq_evidence_odds(const DqEvidence *evidence);

/* It never decides for a repair, so that the search goes through the whole recording. */
float __wrap_dq_evidence_odds(const DqEvidence *evidence)
{
    if (!evidence->brief && recorded.count < recorded.most)
        memcpy(recorded.terms + DQ_TERMS * recorded.count++, evidence->terms,
               sizeof evidence->terms);
    return -INFINITY;
}
/* NOLINTEND(bugprone-reserved-identifier) */

void batch_features(const float *windows, size_t count, float *features)
{
    for (size_t i = 0; i < count; i++)
        dq_features(windows + i * DQ_WINDOW, features + i * DQ_WINDOW * DQ_SAMPLE_FEATURES);
}

/* Runs the detector with the network's `weights` over one channel. Writes a row of terms for each
 * window on which the decision could act, `most` at most, and returns their number. */
size_t batch_evidence(const float *weights, const float *samples, size_t count, unsigned rate,
                      float *terms, size_t most)
{
    memcpy(__wrap_dq_weights, weights, sizeof __wrap_dq_weights);
    recorded.terms = terms;
    recorded.count = 0;
    recorded.most = most;

    DqSettings settings;
    DqPreview *preview;
    dq_settings_default(&settings, rate, 1);
    if (dq_preview_create(&preview, &settings, NULL) != DQ_OK)
        return 0;
    dq_preview_push(preview, samples, count);
    dq_preview_finish(preview);
    dq_preview_destroy(preview);
    return recorded.count;
}
