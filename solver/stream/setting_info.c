/* SPDX-License-Identifier: GPL-2.0-or-later */
#include <declipquant/setting_info.h>

#include "errors.h"

#include <glib.h>
#include <math.h>

#define AT_INPUT "A change applies to the audio that comes in after it"
#define FADES AT_INPUT ", with a fade"
#define NEAR_INPUT AT_INPUT ", and to at most 25 ms before"
#define DRAINS "A change first finishes the audio that is held"
#define BY_SIZE DRAINS ", unless it is within a factor of 2: then it applies to that audio too"

#define FIELD(member, kind) #member, offsetof(DqSettings, member), .type = DQ_SETTING_##kind
#define BOOL(member) FIELD(member, BOOL), .maximum = 1
#define ENUM(member, list)                                                                         \
    FIELD(member, ENUM), .maximum = (int)G_N_ELEMENTS(list) - 1, .choices = (list)

static const DqChoice methods[] = {
    [DQ_METHOD_ADAPTIVE] = {"adaptive",
                            "Plug-and-play splitting with a fitted denoiser: restores most"},
    [DQ_METHOD_FISTA] = {"fista", "Plain FISTA: soft threshold, constant lambda"},
    [DQ_METHOD_ISTA] = {"ista", "Plain ISTA: the same without momentum"},
};

static const DqChoice qualities[] = {
    [DQ_QUALITY_LIVE] = {"live", "For live sound: latency of at most 50 ms"},
    [DQ_QUALITY_BALANCED] = {"balanced", "For playback and streaming: latency of at most 1 s"},
    [DQ_QUALITY_BEST] = {"best", "For files: latency of at most 30 s, and much slower"},
};

static const DqChoice quantizers[] = {
    [DQ_QUANTIZER_AUTO] = {"auto", "Detect it"},
    [DQ_QUANTIZER_MID_TREAD] = {"mid-tread",
                                "Levels at whole steps, zero among them: ordinary PCM"},
    [DQ_QUANTIZER_MID_RISER] = {"mid-riser", "Levels at half steps, none at zero"},
    [DQ_QUANTIZER_MU_LAW] = {"mu-law", "Decoded G.711 mu-law"},
    [DQ_QUANTIZER_A_LAW] = {"a-law", "Decoded G.711 A-law"},
};

static const DqChoice monitors[] = {
    [DQ_MONITOR_OUTPUT] = {"output", "The restored audio"},
    [DQ_MONITOR_DIFFERENCE] = {"difference", "Only what the repair changed"},
    [DQ_MONITOR_INPUT] = {"input", "The input with the same delay: no repair, gain or limiter"},
};

static const DqSettingInfo table[] = {
    {"quality", "Quality", "Latency and work to spend",
     "A stream spends less where the machine cannot keep time, or upstream cannot supply the "
     "look-ahead",
     DRAINS, ENUM(quality, qualities)},
    {"clip-level", "Clip level", "Level at which the input was clipped. 0 detects it",
     "A linear magnitude: full scale is 1, and it may exceed that", NEAR_INPUT,
     FIELD(clip_level, DOUBLE), .controllable = true, .maximum = DQ_MAX_LEVEL, .unit = "level"},
    {"clip-level-negative", "Negative clip level",
     "Magnitude of the lower rail. 0 follows clip-level", "Linear: full scale is 1", NEAR_INPUT,
     FIELD(clip_level_negative, DOUBLE), .controllable = true, .maximum = DQ_MAX_LEVEL,
     .unit = "level"},
    {"bit-depth", "Bit depth", "Word length to which the input was quantized. 0 detects it",
     "A step is 2^(1-bits) of full scale", NEAR_INPUT, FIELD(bit_depth, UNSIGNED),
     .maximum = DQ_MAX_BIT_DEPTH, .unit = "bits"},
    {"quantizer", "Quantizer", "The input's quantizer", NULL, NEAR_INPUT,
     ENUM(quantizer, quantizers)},
    {"declip", "Declip", "Restore clipped and wrapped samples",
     "The rail may ripple, move or have been filtered", NEAR_INPUT, BOOL(declip)},
    {"dequantize", "Dequantize", "Restore quantized samples",
     "Detection takes only G.711 and grids of 12 bits or coarser; bit-depth can state a finer one",
     NEAR_INPUT, BOOL(dequantize)},
    {"desaturate", "Desaturate", "Look for a soft saturation curve and undo it",
     "Much music is saturated on purpose", NEAR_INPUT, BOOL(desaturate)},
    {"fill-gaps", "Fill gaps", "Fill runs of zeros of up to this many milliseconds. 0 fills none",
     "Only those that cut into sound, and not fades, gates or silence", AT_INPUT,
     FIELD(fill_gaps_ms, DOUBLE), .maximum = DQ_MAX_GAP_MS, .unit = "ms"},
    {"max-boost", "Maximum boost", "The most dB to restore beyond a rail. 0 is no bound", NULL,
     NEAR_INPUT, FIELD(max_boost_db, DOUBLE), .maximum = DQ_MAX_DB, .unit = "dB"},
    {"repair-channels", "Repair channels", "The channels to repair, as a bit mask. 0 is all",
     "The lowest bit is the first channel. The others are not examined, restored or limited",
     NEAR_INPUT, FIELD(repair_channels, MASK), .maximum = 0x1p53 - 1},
    {"mix", "Mix", "The share of the repair that is applied, from 0 to 1", NULL, FADES,
     FIELD(mix, DOUBLE), .controllable = true, .maximum = 1},
    {"gain", "Gain", "Gain in dB, before the limiter. 0 keeps the level", NULL, FADES,
     FIELD(gain_db, DOUBLE), .controllable = true, .minimum = -DQ_MAX_DB, .maximum = DQ_MAX_DB,
     .unit = "dB"},
    {"limiter", "Limiter", "Limit restored peaks to full scale",
     "Audio in which nothing was restored never triggers it", AT_INPUT, BOOL(limiter)},
    {"link-channels", "Link channels", "Limit all channels together",
     "More than two channels without positions are separate tracks, and are never linked", AT_INPUT,
     BOOL(link_channels)},
    {"monitor", "Monitor", "Which signal comes out", NULL, FADES, ENUM(monitor, monitors)},
    {"method", "Method", "The algorithm", NULL, DRAINS, ENUM(method, methods)},
    {"lambda", "Lambda", "Weight of sparsity against fidelity. 0 chooses it",
     "It is the shrinkage threshold, as the linear magnitude of a coefficient in a Parseval STFT "
     "(full scale is 1)",
     BY_SIZE, FIELD(lambda, DOUBLE), .controllable = true, .maximum = DQ_MAX_LEVEL},
    {"iterations", "Iterations", "The most iterations for an STFT frame. 0 takes the quality's",
     NULL, BY_SIZE, FIELD(iterations, UNSIGNED), .controllable = true,
     .maximum = DQ_MAX_ITERATIONS},
    {"window-length", "Window length", "STFT window in milliseconds. 0 chooses it",
     "It is rounded to a length that transforms quickly, and does not alter the latency", DRAINS,
     FIELD(window_ms, DOUBLE), .maximum = DQ_MAX_WINDOW_MS, .unit = "ms"},
    {"threads", "Threads", "The most threads that solve. 0 takes every usable processor",
     "The output does not depend on it", DRAINS, FIELD(threads, UNSIGNED),
     .maximum = DQ_MAX_THREADS},
};

const DqSettingInfo *dq_setting_info_at(size_t index)
{
    return index < G_N_ELEMENTS(table) ? &table[index] : NULL;
}

const DqSettingInfo *dq_setting_info_find(const char *name)
{
    for (size_t i = 0; i < G_N_ELEMENTS(table); i++)
        if (g_strcmp0(table[i].name, name) == 0)
            return &table[i];
    return NULL;
}

uint64_t dq_settings_get_mask(const DqSettings *settings, const DqSettingInfo *info)
{
    return G_STRUCT_MEMBER(const uint64_t, settings, info->offset);
}

void dq_settings_set_mask(DqSettings *settings, const DqSettingInfo *info, uint64_t mask)
{
    G_STRUCT_MEMBER(uint64_t, settings, info->offset) = mask;
}

double dq_settings_get(const DqSettings *settings, const DqSettingInfo *info)
{
    const void *field = (const char *)settings + info->offset;
    if (info->type == DQ_SETTING_MASK)
        return (double)dq_settings_get_mask(settings, info);
    if (info->type == DQ_SETTING_DOUBLE)
        return *(const double *)field;
    return info->type == DQ_SETTING_BOOL ? *(const bool *)field : *(const unsigned *)field;
}

DqStatus dq_settings_set(DqSettings *settings, const DqSettingInfo *info, double value,
                         DqError *error)
{
    void *field = (char *)settings + info->offset;
    if (!dq_in_range(info->field, value, info->minimum, info->maximum, error))
        return DQ_ERROR_ARGUMENT;
    if (info->type == DQ_SETTING_DOUBLE)
        *(double *)field = value;
    else if (value != floor(value))
        return dq_fail(error, DQ_ERROR_ARGUMENT, "%s is %g, but must be a whole number.",
                       info->field, value);
    else if (info->type == DQ_SETTING_BOOL)
        *(bool *)field = value != 0;
    else if (info->type == DQ_SETTING_MASK)
        dq_settings_set_mask(settings, info, (uint64_t)value);
    else
        *(unsigned *)field = (unsigned)value;
    return DQ_OK;
}
