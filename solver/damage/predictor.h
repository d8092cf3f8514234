/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Linear prediction that a few wild samples do not mislead. */
#ifndef DQ_DAMAGE_PREDICTOR_H
#define DQ_DAMAGE_PREDICTOR_H

#include "arena.h"

enum {
    DQ_PREDICTOR_ORDER = 40
};

/* The weights of the samples before the one that is predicted, oldest first. */
typedef struct DqPredictor {
    float taps[DQ_PREDICTOR_ORDER];
} DqPredictor;

typedef struct DqPredictorScratch {
    float *forward, *backward, *weights;
} DqPredictorScratch;

void dq_predictor_scratch_init(DqPredictorScratch *scratch, DqArena *arena, size_t longest);

/* Here and below, `samples` has DQ_PREDICTOR_ORDER more before it. */
void dq_predictor_errors(const DqPredictor *predictor, const float *samples, size_t count,
                         float *errors);

/* Writes the `order` + 1 taps, newest sample first, that flatten the spectrum down to `floor`
 * times its mean. With silence or NaN they change nothing, and the result is false. */
bool dq_whitening_filter(const float *samples, size_t count, size_t order, double floor,
                         double *taps);

/* The largest error of a short predictor that is fitted in one sweep. `samples` needs none before
 * it, and may hold NaN, which gives infinity. */
float dq_largest_surprise(const float *samples, size_t count);

/* Improves the predictor, trusting least the places where it errs most. Errors below `floor` are
 * all alike. Writes the new errors, and returns their negative log-likelihood in nats. */
double dq_predictor_refit(DqPredictor *predictor, const DqPredictorScratch *scratch,
                          const float *samples, size_t count, float floor, float *errors);

#endif
