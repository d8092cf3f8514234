/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "damage/curve/curves.h"

#include "damage/curve/wraps.h"

typedef struct Channel {
    DqWraps wraps;
    bool in_force;
} Channel;

struct DqCurves {
    DqSettings settings;
    DqUnwrapper *unwrapper;
    Channel *channels;
};

DqCurves *dq_curves_create(DqArena *arena, const DqSettings *settings)
{
    DqCurves *curves = DQ_TAKE(arena, DqCurves, 1);
    if (!curves)
        return NULL;
    curves->settings = *settings;
    curves->unwrapper =
        dq_unwrapper_create(arena, dq_wraps_longest_passage(settings->rate), settings->rate);
    curves->channels = DQ_TAKE(arena, Channel, settings->channels);
    if (arena->failed)
        return NULL;
    dq_curves_reset(curves);
    return curves;
}

void dq_curves_clear(DqCurves *curves)
{
    (void)curves;
}

void dq_curves_reset(DqCurves *curves)
{
    for (unsigned c = 0; c < curves->settings.channels; c++) {
        dq_wraps_init(&curves->channels[c].wraps, curves->settings.rate);
        curves->channels[c].in_force = false;
    }
}

void dq_curves_update(DqCurves *curves, const DqSettings *settings)
{
    for (unsigned c = 0; c < settings->channels; c++)
        if (settings->declip != curves->settings.declip)
            dq_wraps_init(&curves->channels[c].wraps, settings->rate);
    curves->settings = *settings;
}

bool dq_curves_label(DqCurves *curves, DqChannelView *views)
{
    bool any = false;
    for (unsigned c = 0; c < curves->settings.channels; c++) {
        Channel *channel = &curves->channels[c];
        channel->in_force = curves->settings.declip &&
                            dq_wraps_examine(&channel->wraps, curves->unwrapper, &views[c]);
        any |= channel->in_force;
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
    diagnosis->saturation_db = 0;
}
