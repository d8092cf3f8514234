/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What detection tells the solver: for each sample, an interval that held its original.
 *
 * A sample's label is that interval and its kind of damage. Every kind is found by a part that
 * writes labels. The solver reads only the intervals and their traits; the kind is kept for the
 * statistics. */
#ifndef DQ_DAMAGE_CONSTRAINT_H
#define DQ_DAMAGE_CONSTRAINT_H

#include "damage/highpass.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef enum DqDamage {
    DQ_DAMAGE_NONE = 0,  /* low == high == the sample */
    DQ_DAMAGE_QUANTIZED, /* The quantizer's cell. Dither is left out: see DqTraits. */
    DQ_DAMAGE_CLIPPED,   /* Reaches outwards to infinity, or as far as max_boost_db allows. */
    DQ_DAMAGE_MISSING,   /* The whole line. */
    DQ_DAMAGE_WRAPPED,   /* low == high == the sample with its overflow undone */
    DQ_DAMAGE_SATURATED, /* low == high == the sample with its curve undone */
    DQ_DAMAGE_TRAILING,  /* Intact, but within the tail of a filtered repair; set on release. */
    DQ_DAMAGE_LEFT_OUT,  /* Damaged, but no repair was credible; set on release. */
    DQ_DAMAGE_KINDS,
} DqDamage;

/* The interval says little about how large the error is. */
static inline bool dq_damage_is_open(uint8_t damage)
{
    return damage == DQ_DAMAGE_CLIPPED || damage == DQ_DAMAGE_MISSING;
}

/* The error is spread evenly over the interval. */
static inline bool dq_damage_is_cell(uint8_t damage)
{
    return damage == DQ_DAMAGE_QUANTIZED;
}

static inline bool dq_any_damage(const uint8_t *damage, size_t count)
{
    uint8_t any = DQ_DAMAGE_NONE;
    for (size_t i = 0; i < count; i++)
        any |= damage[i];
    return any != DQ_DAMAGE_NONE;
}

/* One channel of the audio that has not left the solver yet, oldest first. */
typedef struct DqConstraint {
    /* Finite and within DQ_MAX_LEVEL, or NaN for a missing sample. A gap's zeros become NaN. */
    float *samples;
    float *low;
    float *high;
    float *shift;    /* What undoing the traits' filter adds to a sample and its interval. */
    uint8_t *damage; /* A DqDamage per sample. */
} DqConstraint;

/* How far the intervals of a stretch of one channel can be trusted. */
typedef struct DqTraits {
    bool noisy;     /* The samples that count as exact carry noise. */
    bool dithered;  /* An original may lie up to a cell's width outside its cell. */
    bool synthetic; /* The wave is flat by design, so a repair would only bend it. */
    bool mid_side;  /* The mid or the side clipped, so left and right move by the same amount. */
    /* Came after the damage. The solver works on the audio as it was before it, and its correction
     * is filtered in turn. */
    DqHighpass filter;
} DqTraits;

/* The two polarities. A side sees each sample times its sign, so its rail is always a maximum. */
enum {
    DQ_UPPER,
    DQ_LOWER,
    DQ_SIDES,
};

static inline float dq_side_sign(int side)
{
    return side == DQ_UPPER ? 1.0F : -1.0F;
}

/* The view of one channel that the parts of the detector share during a call. */
typedef struct DqChannelView {
    DqConstraint channel;
    size_t count;
    size_t first_fresh;
    uint64_t origin;      /* Frames of the stream before samples[0]. */
    size_t first_changed; /* Lowered by whatever changes a label. */
    /* Magnitude of a quantizer's outermost level, once a run lies on it. */
    float saturated[DQ_SIDES];
    bool last; /* A break or the end follows, so what is still open is decided now. */
} DqChannelView;

/* Where a frame of the stream is held; 0 if it has left. */
static inline size_t dq_view_index(const DqChannelView *view, uint64_t position)
{
    return position > view->origin ? (size_t)(position - view->origin) : 0;
}

static inline void dq_view_touch(DqChannelView *view, size_t index)
{
    if (index < view->first_changed)
        view->first_changed = index;
}

static inline void dq_label_interval(DqChannelView *view, size_t index, DqDamage damage, float low,
                                     float high)
{
    const DqConstraint *channel = &view->channel;
    if (index >= view->first_changed || channel->damage[index] != damage ||
        channel->low[index] != low || channel->high[index] != high) {
        channel->damage[index] = (uint8_t)damage;
        channel->low[index] = low;
        channel->high[index] = high;
        dq_view_touch(view, index);
    }
}

#endif
