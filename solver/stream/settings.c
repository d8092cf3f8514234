/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "damage/preview.h"
#include "errors.h"
#include "stream/quality.h"

#include <glib.h>

void dq_settings_default(DqSettings *settings, unsigned rate, unsigned channels)
{
    *settings = (DqSettings){
        .rate = rate,
        .channels = channels,
        .declip = true,
        .dequantize = true,
        .quality = DQ_QUALITY_BALANCED,
        .limiter = true,
    };
}

DqStatus dq_settings_check(const DqSettings *settings, DqError *error)
{
    if (!settings)
        return dq_fail(error, DQ_ERROR_ARGUMENT, "No settings were given.");

    const struct {
        const char *name;
        double value, least, most;
    } ranges[] = {
        {"rate", settings->rate, DQ_MIN_RATE, DQ_MAX_RATE},
        {"channels", settings->channels, 1, DQ_MAX_CHANNELS},
        {"container_bits", settings->container_bits, 0, 32},
        {"clip_level", settings->clip_level, 0, DQ_MAX_LEVEL},
        {"clip_level_negative", settings->clip_level_negative, 0, DQ_MAX_LEVEL},
        {"bit_depth", settings->bit_depth, 0, DQ_MAX_BIT_DEPTH},
        {"quantizer", settings->quantizer, 0, DQ_QUANTIZER_A_LAW},
        {"max_boost_db", settings->max_boost_db, 0, DQ_MAX_DB},
        {"method", settings->method, 0, DQ_METHOD_ISTA},
        {"quality", settings->quality, 0, DQ_QUALITY_BEST},
        {"lambda", settings->lambda, 0, DQ_MAX_LEVEL},
        {"iterations", settings->iterations, 0, DQ_MAX_ITERATIONS},
        {"window_ms", settings->window_ms, 0, DQ_MAX_WINDOW_MS},
        {"look_ahead_ms", settings->look_ahead_ms, 0, G_MAXFLOAT},
        {"threads", settings->threads, 0, DQ_MAX_THREADS},
        {"gain_db", settings->gain_db, -DQ_MAX_DB, DQ_MAX_DB},
        {"monitor", settings->monitor, 0, DQ_MONITOR_INPUT},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(ranges); i++)
        if (!(ranges[i].value >= ranges[i].least && ranges[i].value <= ranges[i].most))
            return dq_fail(error, DQ_ERROR_ARGUMENT, "%s is %g, but must be from %g to %g.",
                           ranges[i].name, ranges[i].value, ranges[i].least, ranges[i].most);

    /* Otherwise a later release could take what is left there for one of its settings. */
    for (size_t i = 0; i < G_N_ELEMENTS(settings->reserved); i++)
        if (settings->reserved[i])
            return dq_fail(error, DQ_ERROR_ARGUMENT,
                           "The settings did not start from dq_settings_default(), or come from "
                           "a later release.");

    const DqPreview *preview = settings->preview;
    if (preview && preview->pass)
        return dq_fail(error, DQ_ERROR_ARGUMENT, "The preview is not finished.");
    if (preview && (preview->rate != settings->rate || preview->channels != settings->channels))
        return dq_fail(error, DQ_ERROR_ARGUMENT,
                       "The preview is of %u channels at %u Hz, and the settings say %u at %u Hz.",
                       preview->channels, preview->rate, settings->channels, settings->rate);

    const DqLayout layout = dq_layout(settings);
    const uint64_t bytes = dq_layout_bytes(&layout, settings->channels);
    if (bytes > DQ_MEMORY_LIMIT)
        return dq_fail(error, DQ_ERROR_TOO_LARGE,
                       "%u channels at %u Hz need up to %u MiB of memory at this quality and "
                       "window, and the limit is %u MiB.",
                       settings->channels, settings->rate, (unsigned)(bytes >> 20),
                       (unsigned)(DQ_MEMORY_LIMIT >> 20));
    return DQ_OK;
}
