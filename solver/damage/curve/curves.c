/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "damage/curve/curves.h"

#include "damage/curve/saturation.h"
#include "damage/curve/wraps.h"

typedef struct Channel {
    DqWraps wraps;
    DqSaturation saturation;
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

static bool label_channel(DqCurves *curves, Channel *channel, DqChannelView *view)
{
    const DqSettings *settings = &curves->settings;
    const bool wraps =
        settings->declip && dq_wraps_examine(&channel->wraps, curves->unwrapper, view);
    if (!settings->desaturate)
        return wraps;
    if (wraps || view->claimed) {
        dq_saturation_pause(&channel->saturation, view);
        return wraps;
    }
    return dq_saturation_examine(&channel->saturation, curves->likelihood, view, settings);
}

void dq_curves_label(DqCurves *curves, DqChannelView *views)
{
    for (unsigned c = 0; c < curves->settings.channels; c++)
        views[c].claimed = label_channel(curves, &curves->channels[c], &views[c]);
}

void dq_curves_diagnose(const DqCurves *curves, unsigned channel, DqDiagnosis *diagnosis)
{
    diagnosis->wrap_level = curves->channels[channel].wraps.level;
    diagnosis->saturation_db = curves->channels[channel].saturation.depth_db;
}
