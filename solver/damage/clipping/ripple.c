/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Audio that climbs steeply into a flat rail goes on beyond it. That it should turn at once, graze
 * the rail from below and return is rare; a ringing plateau does so at most of its edges. */
#include "damage/clipping/ripple.h"

#include "damage/scan.h"

#include <glib.h>

enum {
    REACH = 6,     /* Samples from an edge within which a trough counts. */
    STEEPNESS = 6, /* Of the two samples before an edge, in depths of its trough. */
};

/* Troughs follow about 60% of the edges of rippled plateaus, and up to 6% of those of flat ones. */
static const float FOR_A_TROUGH = 2.3F;
static const float FOR_NONE = -0.85F;
static const float PROOF = 7;
/* Evidence is bounded, so that a stream may change. */
static const float LEAST_EVIDENCE = -8;
static const float MOST_EVIDENCE = 20;

void dq_ripple_init(DqRipple *ripple, int side, uint64_t position)
{
    *ripple = (DqRipple){.side = side, .examined = position};
}

/* `edge` lies on the ceiling, and `inwards` leads away from the flank. */
static float weigh_edge(const float *edge, ptrdiff_t inwards, float sign)
{
    const float ceiling = sign * *edge, foot = (1 - DQ_RIPPLE_DEPTH) * ceiling;
    const float climb = ceiling - sign * edge[-2 * inwards];
    /* Two rising samples tell a flank from the ripple itself. */
    for (ptrdiff_t i = 0; i < 2; i++)
        if (!(sign * edge[-(i + 1) * inwards] < sign * edge[-i * inwards]))
            return 0;
    if (climb < DQ_RIPPLE_DEPTH * ceiling &&
        !(sign * edge[-3 * inwards] < sign * edge[-2 * inwards] &&
          sign * edge[-4 * inwards] < sign * edge[-3 * inwards]))
        return 0;

    float depth = 0;
    for (ptrdiff_t i = 1; i < REACH; i++) {
        const float value = sign * edge[i * inwards];
        if (!(value >= foot))
            return i > 2 && depth == 0 ? FOR_NONE : 0; /* A shorter one has no room to ring. */
        if (depth > 0 && value > ceiling - depth)
            return climb >= STEEPNESS * depth ? FOR_A_TROUGH : FOR_NONE;
        depth = MAX(depth, ceiling - value);
    }
    return FOR_NONE;
}

bool dq_ripple_examine(DqRipple *ripple, const DqChannelView *view, float ceiling)
{
    if (ceiling != ripple->ceiling)
        ripple->evidence = 0;
    ripple->ceiling = ceiling;

    const float *samples = view->channel.samples;
    const float sign = dq_side_sign(ripple->side);
    const size_t end = view->count > REACH ? view->count - REACH : 0;
    size_t i =
        MAX(dq_view_index(view, ripple->examined), MAX(view->first_fresh, 2 * REACH) - REACH);
    bool troughs = false;
    for (; ceiling > 0 && (i = dq_find_reaching(samples, i, end, sign, ceiling)) < end; i++) {
        if (sign * samples[i] != ceiling)
            continue;
        const float edges = weigh_edge(samples + i, 1, sign) + weigh_edge(samples + i, -1, sign);
        troughs |= edges > 0;
        ripple->evidence = CLAMP(ripple->evidence + edges, LEAST_EVIDENCE, MOST_EVIDENCE);
    }
    ripple->examined = view->origin + end;
    return troughs && ripple->evidence >= PROOF;
}
