/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "damage/finding.h"

#include <math.h>

/* Longer than the gaps between the loud syllables of a phrase, and shorter than most edits. */
static const double LAPSE_SECONDS = 1;
static const double EXPECTED_SECONDS = 60;

/* Peaks, as shares of a finding's level and of its peak. */
static const float JUST_BELOW = 0.88F, JUST_ABOVE = 1.08F;

/* The ratio of levels within which a rail is not reported to move. Undoing a filter leaves it
 * wandering. */
static const float WANDER = 1.1F;
static const float FILTERED_WANDER = 1.8F;

static bool is_older(const DqFinding *finding, double seconds, uint64_t position, unsigned rate)
{
    return (double)position > (double)finding->confirmed + seconds * rate;
}

void dq_findings_adopt(DqFindings *findings, DqFinding proposed, uint64_t position, unsigned rate)
{
    if (proposed.overload == DQ_OVERLOAD_NONE) {
        findings->current = proposed;
        return;
    }
    const uint64_t end = proposed.overload == DQ_OVERLOAD_BLURRED ? proposed.labelled : position;
    const bool lapsed = end > proposed.previewed && is_older(&proposed, LAPSE_SECONDS, end, rate);
    findings->latest = proposed;
    findings->current = !lapsed ? proposed
                                : (DqFinding){.start = end,
                                              .grid = proposed.grid,
                                              .dithered = proposed.dithered,
                                              .noise_shaped = proposed.noise_shaped};
}

const DqFinding *dq_findings_expectation(const DqFindings *findings, uint64_t position,
                                         unsigned rate)
{
    const DqFinding *latest = &findings->latest;
    const bool expected = latest->overload == DQ_OVERLOAD_BLURRED &&
                          !is_older(latest, EXPECTED_SECONDS, position, rate);
    return expected ? latest : NULL;
}

void dq_findings_diagnose(const DqFindings *findings, unsigned rate, DqDiagnosis *diagnosis)
{
    const DqFinding *current = &findings->current, *latest = &findings->latest;
    const unsigned order = dq_highpass_order(latest->filter);
    const float wander = order ? FILTERED_WANDER : WANDER;
    *diagnosis = (DqDiagnosis){
        .upper_clipped = latest->clipped[DQ_UPPER],
        .lower_clipped = latest->clipped[DQ_LOWER],
        .upper_rail = latest->clipped[DQ_UPPER] ? latest->rails[DQ_UPPER] : 0,
        .lower_rail = latest->clipped[DQ_LOWER] ? -latest->rails[DQ_LOWER] : 0,
        .blurred = latest->overload == DQ_OVERLOAD_BLURRED,
        .mid_side = latest->mid_side,
        .rail_moves = latest->highest[DQ_UPPER] > wander * latest->lowest[DQ_UPPER] ||
                      latest->highest[DQ_LOWER] > wander * latest->lowest[DQ_LOWER],
        .filter_order = order,
        .filter_hz = dq_highpass_hertz(latest->filter, rate),
        .wrap_level = latest->wrap_level,
        .saturation_db = latest->saturation_db,
        .quantizer = current->grid.quantizer,
        .step = current->grid.step,
        .dithered = current->dithered,
        .noise_shaped = current->noise_shaped,
    };
}

float dq_finding_level(const DqFinding *finding)
{
    float level = INFINITY;
    for (int side = 0; side < DQ_SIDES; side++)
        if (finding->clipped[side])
            level = fminf(level, fabsf(finding->rails[side]));
    return level;
}

bool dq_finding_explains(const DqFinding *finding, float peak)
{
    return peak >= JUST_BELOW * dq_finding_level(finding) && peak <= JUST_ABOVE * finding->peak;
}
