/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "damage/curve/jumps.h"

#include "damage/scan.h"

enum {
    REACH = 4
};

static float step_to(const float *samples, size_t i)
{
    return fabsf(samples[i] - samples[i - 1]);
}

static DqQuadMask quad_jumps(const float *samples, float height)
{
    const DqQuad rise = dq_quad_load(samples) - dq_quad_load(samples - 1);
    return (rise > height) | (rise < -height);
}

size_t dq_find_jump(const float *samples, size_t i, size_t end, float height)
{
    while (i + 8 <= end &&
           !dq_quad_any(quad_jumps(samples + i, height) | quad_jumps(samples + i + 4, height)))
        i += 8;
    while (i < end && !(step_to(samples, i) > height))
        i++;
    return i;
}

bool dq_has_bare_jump(const float *samples, size_t count, float height)
{
    const size_t end = count > REACH ? count - REACH : 0;
    for (size_t i = REACH + 1; (i = dq_find_jump(samples, i, end, height)) < end; i++) {
        float excess = step_to(samples, i) - height;
        for (size_t away = 1; away <= REACH && excess > 0; away++)
            excess -= step_to(samples, i - away) + step_to(samples, i + away);
        if (excess > 0)
            return true;
    }
    return false;
}
