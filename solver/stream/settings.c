/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "damage/preview.h"
#include "errors.h"
#include "stream/quality.h"
#include "stream/ranges.h"

#include <declipquant/setting_info.h>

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
        .mix = 1,
        .link_channels = true,
    };
}

static uint64_t all_channels(const DqSettings *settings)
{
    return settings->channels < 64 ? ((uint64_t)1 << settings->channels) - 1 : UINT64_MAX;
}

uint64_t dq_settings_chosen_channels(const DqSettings *settings)
{
    return settings->repair_channels ? settings->repair_channels : all_channels(settings);
}

DqStatus dq_settings_check(const DqSettings *settings, DqError *error)
{
    if (!settings)
        return dq_fail(error, DQ_ERROR_ARGUMENT, "No settings were given.");

    if (!dq_in_range("rate", settings->rate, DQ_MIN_RATE, DQ_MAX_RATE, error) ||
        !dq_in_range("channels", settings->channels, 1, DQ_MAX_CHANNELS, error) ||
        !dq_in_range("container_bits", settings->container_bits, 0, 32, error) ||
        !dq_in_range("look_ahead_ms", settings->look_ahead_ms, 0, G_MAXFLOAT, error))
        return DQ_ERROR_ARGUMENT;
    const DqSettingInfo *info;
    for (size_t i = 0; (info = dq_setting_info_at(i)); i++)
        if (info->type != DQ_SETTING_MASK &&
            !dq_in_range(info->field, dq_settings_get(settings, info), info->minimum, info->maximum,
                         error))
            return DQ_ERROR_ARGUMENT;

    const uint64_t absent = settings->repair_channels & ~all_channels(settings);
    if (absent)
        return dq_fail(error, DQ_ERROR_ARGUMENT,
                       "repair_channels chooses channel %d, but the audio has only %u.",
                       __builtin_ctzll(absent) + 1, settings->channels);
    if (!dq_ranges_check(settings, error))
        return DQ_ERROR_ARGUMENT;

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
