/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "sparse/fista.h"

#include <math.h>

unsigned dq_fista_run(DqFistaStep step, void *problem, DqMomentum *momentum, unsigned iterations)
{
    for (unsigned k = 0; k < iterations; k++) {
        const double t = momentum->t;
        momentum->t = (1 + sqrt(1 + 4 * t * t)) / 2;
        if (!step(problem, k, (float)fmin((t - 1) / momentum->t, momentum->limit)))
            return k + 1;
    }
    return iterations;
}
