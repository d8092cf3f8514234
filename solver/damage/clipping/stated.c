/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "damage/clipping/stated.h"

#include <math.h>

/* A stated level is met by samples this much below it, as one typed with four digits needs. */
static const double STATED_TOLERANCE = 1e-4;

double dq_stated_rail(const DqSettings *settings, int side)
{
    if (side == DQ_LOWER && settings->clip_level_negative > 0)
        return settings->clip_level_negative;
    return settings->clip_level;
}

bool dq_rail_is_sought(const DqSettings *settings, int side)
{
    return settings->declip && dq_stated_rail(settings, side) == 0;
}

void dq_label_stated_rail(const DqSettings *settings, const DqLabelParams *params,
                          DqChannelView *view, int side)
{
    /* Rounding moved a sample on the rail by up to half a step, and the top code is a whole
     * step short of full scale. */
    const double rail = dq_stated_rail(settings, side);
    const double word_step =
        settings->container_bits ? ldexp(1, 1 - (int)settings->container_bits) : 0;
    const double step = fmax(word_step, params->grid.step);
    double threshold = rail - fmax(STATED_TOLERANCE * rail, step / 2);
    if (side == DQ_UPPER && rail <= 1)
        threshold = fmin(threshold, 1 - word_step);

    const float sign = dq_side_sign(side);
    for (size_t i = view->first_fresh; i < view->count; i++) {
        const float value = sign * view->channel.samples[i];
        if (value >= (float)threshold && value > 0)
            dq_label_clipped(view, params, i, side, fminf(value, (float)rail), (float)rail);
    }
}
