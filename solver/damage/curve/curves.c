/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "damage/curve/curves.h"

#include "damage/curve/flips.h"
#include "damage/curve/saturation.h"
#include "damage/curve/wraps.h"

typedef struct Channel {
    DqFlips flips;
    DqWraps wraps;
    DqSaturation saturation;
} Channel;

struct DqCurves {
    DqSettings settings;
    DqUnwrapper *unwrapper;
    DqLikelihood *likelihood;
    DqFlipProof flip_proof;
    Channel *channels;
};

DqCurves *dq_curves_create(DqArena *arena, const DqSettings *settings)
{
    DqCurves *curves = DQ_TAKE(arena, DqCurves, 1);
    if (!curves)
        return NULL;
    curves->settings = *settings;
    curves->likelihood = dq_likelihood_create(arena, settings->rate);
    curves->unwrapper =
        dq_unwrapper_create(arena, dq_wraps_longest_passage(settings->rate), settings->rate);
    curves->channels = DQ_TAKE(arena, Channel, settings->channels);
    for (unsigned c = 0; !arena->failed && c < settings->channels; c++)
        dq_saturation_init(&curves->channels[c].saturation, arena, curves->likelihood,
                           settings->rate);
    if (arena->failed) {
        dq_curves_clear(curves);
        return NULL;
    }
    dq_curves_reset(curves);
    return curves;
}

void dq_curves_clear(DqCurves *curves)
{
    if (curves)
        dq_likelihood_clear(curves->likelihood);
}

void dq_curves_restart(DqCurves *curves, unsigned channel)
{
    Channel *state = &curves->channels[channel];
    state->flips = (DqFlips){0};
    dq_wraps_init(&state->wraps, curves->settings.rate);
    dq_saturation_reset(&state->saturation);
}

void dq_curves_reset(DqCurves *curves)
{
    curves->flip_proof = (DqFlipProof){0};
    for (unsigned c = 0; c < curves->settings.channels; c++)
        dq_curves_restart(curves, c);
}

void dq_curves_update(DqCurves *curves, const DqSettings *settings)
{
    for (unsigned c = 0; c < settings->channels; c++) {
        if (settings->declip != curves->settings.declip)
            dq_wraps_init(&curves->channels[c].wraps, settings->rate);
        if (settings->desaturate != curves->settings.desaturate)
            dq_saturation_reset(&curves->channels[c].saturation);
    }
    curves->settings = *settings;
}

DqFinding dq_curves_examine(DqCurves *curves, unsigned channel, DqChannelView *view,
                            const DqLabelParams *params, const DqFinding *current)
{
    const DqSettings *settings = &curves->settings;
    Channel *state = &curves->channels[channel];
    DqFinding finding = {.overload = DQ_OVERLOAD_CURVE,
                         .start = current->start,
                         .confirmed = view->origin + view->count};
    if (settings->declip &&
        dq_flips_examine(&state->flips, &curves->flip_proof, view, params, settings->rate)) {
        dq_wraps_init(&state->wraps, settings->rate);
        dq_saturation_pause(&state->saturation, view);
        for (int side = 0; side < DQ_SIDES; side++) {
            finding.clipped[side] = true;
            finding.rails[side] = curves->flip_proof.rail;
        }
        return finding;
    }
    if (settings->declip && dq_wraps_examine(&state->wraps, curves->unwrapper, view))
        finding.wrap_level = state->wraps.level;

    /* Tilted plateaus can pass for a soft curve. */
    if (settings->desaturate && (finding.wrap_level > 0 || dq_highpass_order(current->filter) > 0))
        dq_saturation_pause(&state->saturation, view);
    else if (settings->desaturate &&
             dq_saturation_examine(&state->saturation, curves->likelihood, view, settings))
        finding.saturation_db = state->saturation.depth_db;

    finding.noisy = finding.saturation_db > 0;
    return finding.wrap_level > 0 || finding.saturation_db > 0 ? finding : (DqFinding){0};
}
