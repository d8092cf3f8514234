/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The last step for clipped audio that is about to leave. The lanes stop at a lambda that suits the
 * strong partials, and leave a small kink at each end of a restored run: next to no energy, but
 * it is spread over frequencies where nothing masks it. A few iterations at a far lower lambda,
 * under an envelope that falls with frequency, take the kinks out and leave the partials alone. */
#ifndef DQ_STREAM_SMOOTHER_H
#define DQ_STREAM_SMOOTHER_H

#include "sparse/adaptive.h"
#include "stream/method.h"

typedef struct DqSmoother {
    const DqMethodContext *shared;
    const DqDamageMap *map;
    const DqTransform *transform;
    DqAdaptive *adaptive;
    DqFrame *frames;
    float *estimate[DQ_GROUP_CHANNELS], *pulled[DQ_GROUP_CHANNELS];
} DqSmoother;

void dq_smoother_init(DqSmoother *smoother, DqArena *arena, const DqMethodContext *shared,
                      const DqDamageMap *map);

/* Once the tick's lanes are done: gives each the smoothed mean of all, up to `release_end`. */
void dq_smoother_run(DqSmoother *smoother);

#endif
