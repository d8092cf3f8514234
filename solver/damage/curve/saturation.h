/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Decides whether one channel is softly saturated, and labels it with the curve undone. */
#ifndef DQ_DAMAGE_CURVE_SATURATION_H
#define DQ_DAMAGE_CURVE_SATURATION_H

#include "damage/curve/fit.h"

#include <declipquant/settings.h>

typedef struct DqSaturation {
    DqExcerpts excerpts;
    DqFit fit;
    uint64_t next_frame; /* Where the next frame to examine starts. */

    bool in_force;
    DqBend bend;             /* The one in force. */
    int flat_from[DQ_SIDES]; /* Its first piece that is too steep to trust. */
    bool has_ceiling[DQ_SIDES];
    double doubt;           /* In nats: how much the latest frames speak against it. */
    uint64_t trusted_until; /* Where that doubt began. */
    uint64_t undone_from;   /* No earlier frame is labelled with it. */
    double depth_db;        /* By how much the latest bend in force raised the peak. */
} DqSaturation;

/* Check the arena. */
void dq_saturation_init(DqSaturation *saturation, DqArena *arena, const DqLikelihood *likelihood,
                        unsigned rate);

void dq_saturation_reset(DqSaturation *saturation);

/* In place of dq_saturation_examine(), while other damage explains the audio that is held. */
void dq_saturation_pause(DqSaturation *saturation, const DqChannelView *view);

/* Returns whether a curve is in force. */
bool dq_saturation_examine(DqSaturation *saturation, DqLikelihood *likelihood, DqChannelView *view,
                           const DqSettings *settings);

#endif
