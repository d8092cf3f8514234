/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "damage/curve/excerpts.h"

#include <glib.h>
#include <math.h>
#include <string.h>

/* Slow enough to keep a curve through a pause, and fast enough to follow a change of recording. */
static const double AGEING_DB_PER_SECOND = 1;
static const float SILENCE = 1e-6F;

void dq_excerpts_init(DqExcerpts *excerpts, DqArena *arena, size_t length, double seconds)
{
    excerpts->length = length;
    excerpts->ageing = (float)pow(10, -AGEING_DB_PER_SECOND * seconds / 20);
    float *samples = DQ_TAKE(arena, float, DQ_EXCERPTS *length);
    for (size_t e = 0; samples && e < DQ_EXCERPTS; e++)
        excerpts->kept[e] = (DqExcerpt){.samples = samples + e * length};
}

void dq_excerpts_forget(DqExcerpts *excerpts)
{
    for (size_t e = 0; e < DQ_EXCERPTS; e++)
        excerpts->kept[e] = (DqExcerpt){.samples = excerpts->kept[e].samples};
}

/* Samples on a ceiling have lost their values. */
static float share_in_motion(const float *frame, size_t length, const float *extremes)
{
    const float top = 0.998F * extremes[DQ_UPPER], bottom = -0.998F * extremes[DQ_LOWER];
    unsigned moving = 0;
    for (size_t i = 0; i < length; i++)
        moving += (frame[i] < top) & (frame[i] > bottom);
    return (float)moving / (float)length;
}

bool dq_excerpts_offer(DqExcerpts *excerpts, const float *frame, const float *extremes)
{
    DqExcerpt *poorest[DQ_SIDES] = {&excerpts->kept[DQ_UPPER], &excerpts->kept[DQ_LOWER]};
    for (size_t e = 0; e < DQ_EXCERPTS; e++) {
        DqExcerpt *excerpt = &excerpts->kept[e];
        if (excerpt->worth > SILENCE)
            excerpt->worth *= excerpts->ageing;
        if (excerpt->worth < poorest[e % DQ_SIDES]->worth)
            poorest[e % DQ_SIDES] = excerpt;
    }

    const float motion = share_in_motion(frame, excerpts->length, extremes);
    float worth[DQ_SIDES], lead[DQ_SIDES];
    for (int side = 0; side < DQ_SIDES; side++) {
        worth[side] = motion * extremes[side];
        lead[side] = worth[side] / MAX(poorest[side]->worth, SILENCE);
    }
    const int side = lead[DQ_UPPER] >= lead[DQ_LOWER] ? DQ_UPPER : DQ_LOWER;
    if (lead[side] <= 1)
        return false;
    *poorest[side] =
        (DqExcerpt){poorest[side]->samples, {extremes[DQ_UPPER], extremes[DQ_LOWER]}, worth[side]};
    memcpy(poorest[side]->samples, frame, excerpts->length * sizeof(float));
    return true;
}

void dq_excerpts_extremes(const DqExcerpts *excerpts, float *extremes)
{
    for (int side = 0; side < DQ_SIDES; side++) {
        extremes[side] = SILENCE;
        for (size_t e = 0; e < DQ_EXCERPTS; e++)
            extremes[side] = MAX(extremes[side], excerpts->kept[e].extremes[side]);
    }
}
