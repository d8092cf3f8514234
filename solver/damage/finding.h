/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What happened to one channel, as one value. The detector's parts propose findings and keep only
 * their evidence; traits and diagnosis are read from here alone. Positions count frames of the
 * stream. */
#ifndef DQ_DAMAGE_FINDING_H
#define DQ_DAMAGE_FINDING_H

#include "damage/intervals.h"

#include <declipquant/restorer.h>

typedef enum DqOverload {
    DQ_OVERLOAD_NONE = 0,
    DQ_OVERLOAD_FLAT,    /* Equal samples lie on the rails. */
    DQ_OVERLOAD_BLURRED, /* Something came after the clipping, so the network marks the samples. */
    DQ_OVERLOAD_CURVE,   /* A wrap, a flip or a soft curve moved the samples. */
} DqOverload;

/* Starts as zeros. */
typedef struct DqFinding {
    DqOverload overload;
    uint64_t start;         /* It holds from here on. */
    uint64_t confirmed;     /* The audio last bore it out here. */
    uint64_t labelled;      /* A blurred overload has its labels up to here. */
    uint64_t filter_sought; /* And its filter was last searched for here. */
    uint64_t previewed;     /* A preview has seen it last up to here. */

    bool clipped[DQ_SIDES];
    float rails[DQ_SIDES]; /* The latest, as each side sees it. */
    float spread;          /* Of the samples on a blurred rail, as a share of it. */
    float lowest[DQ_SIDES], highest[DQ_SIDES]; /* Of the levels at which a blurred rail has been. */
    float peak;        /* The greatest magnitude that the clipped audio has lately had. */
    DqHighpass filter; /* Came after the clipping. */
    bool noisy;        /* The samples that count as exact carry noise. */
    bool mid_side;  /* The flat rails are in the mid and the side of this channel and its neighbour.
                     */
    bool synthetic; /* The wave is flat by design, or so the network takes it. */

    double wrap_level, saturation_db; /* As DqDiagnosis has them. */

    DqGrid grid;
    bool dithered, noise_shaped;
} DqFinding;

/* Starts as zeros. */
typedef struct DqFindings {
    DqFinding current;
    DqFinding latest; /* With an overload, though that may have ended. Only for the diagnosis, and
                       * to say what to expect. */
} DqFindings;

/* Puts `proposed` in the place of the current finding at `position`. If the audio has not borne its
 * overload out for a while, that ends instead. */
void dq_findings_adopt(DqFindings *findings, DqFinding proposed, uint64_t position, unsigned rate);

/* The overload that is likely to come again at `position`, or NULL. */
const DqFinding *dq_findings_expectation(const DqFindings *findings, uint64_t position,
                                         unsigned rate);

/* Fills in all but what the user has stated and what is only suspected. */
void dq_findings_diagnose(const DqFindings *findings, unsigned rate, DqDiagnosis *diagnosis);

/* The magnitude of the lower of its rails. */
float dq_finding_level(const DqFinding *finding);

/* Whether audio with this peak reaches its rails, and goes no further than they allow. */
bool dq_finding_explains(const DqFinding *finding, float peak);

#endif
