/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "damage/curve/curves.h"

#include "damage/curve/saturation.h"
#include "damage/curve/wraps.h"

typedef struct Channel {
    DqWraps wraps;
    DqSaturation saturation;
    bool in_force;
} Channel;

struct DqCurves {
    DqSettings settings;
    DqUnwrapper *unwrapper;
    DqLikelihood *likelihood;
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

void dq_curves_reset(DqCurves *curves)
{
    for (unsigned c = 0; c < curves->settings.channels; c++) {
        Channel *channel = &curves->channels[c];
        dq_wraps_init(&channel->wraps, curves->settings.rate);
        dq_saturation_reset(&channel->saturation);
        channel->in_force = false;
    }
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

static float boost_of(const DqSettings *settings)
{
    if (!settings->declip)
        return 1;
    return settings->max_boost_db > 0 ? (float)pow(10, settings->max_boost_db / 20) : INFINITY;
}

static bool label_channel(DqCurves *curves, Channel *channel, DqChannelView *view)
{
    const DqSettings *settings = &curves->settings;
    if (settings->declip && dq_wraps_examine(&channel->wraps, curves->unwrapper, view)) {
        dq_saturation_pause(&channel->saturation, view);
        return true;
    }
    return settings->desaturate && dq_saturation_examine(&channel->saturation, curves->likelihood,
                                                         view, boost_of(settings));
}

bool dq_curves_label(DqCurves *curves, DqChannelView *views)
{
    bool any = false;
    for (unsigned c = 0; c < curves->settings.channels; c++) {
        curves->channels[c].in_force = label_channel(curves, &curves->channels[c], &views[c]);
        any |= curves->channels[c].in_force;
    }
    return any;
}

bool dq_curves_in_force(const DqCurves *curves, unsigned channel)
{
    return curves->channels[channel].in_force;
}

void dq_curves_diagnose(const DqCurves *curves, unsigned channel, DqDiagnosis *diagnosis)
{
    diagnosis->wrap_level = curves->channels[channel].wraps.level;
    diagnosis->saturation_db = curves->channels[channel].saturation.depth_db;
}
