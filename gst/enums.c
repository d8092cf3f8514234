/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "enums.h"

static const GEnumValue methods[] = {
    {DQ_METHOD_ADAPTIVE, "FISTA with a falling lambda and Wiener shrinkage: restores most",
     "adaptive"},
    {DQ_METHOD_FISTA, "Plain FISTA: soft threshold, constant lambda", "fista"},
    {DQ_METHOD_ISTA, "Plain ISTA: the same without momentum", "ista"},
    {0},
};

static const GEnumValue qualities[] = {
    {DQ_QUALITY_LIVE, "For live sound: latency of at most 50 ms", "live"},
    {DQ_QUALITY_BALANCED, "For playback and streaming: latency of at most 1 s", "balanced"},
    {DQ_QUALITY_BEST, "For files: latency of at most 30 s, and much slower", "best"},
    {0},
};

static const GEnumValue quantizers[] = {
    {DQ_QUANTIZER_AUTO, "Detect it", "auto"},
    {DQ_QUANTIZER_MID_TREAD, "Levels at whole steps, zero among them: ordinary PCM", "mid-tread"},
    {DQ_QUANTIZER_MID_RISER, "Levels at half steps, none at zero", "mid-riser"},
    {DQ_QUANTIZER_MU_LAW, "Decoded G.711 mu-law", "mu-law"},
    {DQ_QUANTIZER_A_LAW, "Decoded G.711 A-law", "a-law"},
    {0},
};

static const GEnumValue monitors[] = {
    {DQ_MONITOR_OUTPUT, "The restored audio", "output"},
    {DQ_MONITOR_DIFFERENCE, "Only what the repair changed", "difference"},
    {DQ_MONITOR_INPUT, "The input with the same delay: no repair, gain or limiter", "input"},
    {0},
};

GType gst_dq_register_method(void)
{
    return g_enum_register_static("GstDeclipquantMethod", methods);
}

GType gst_dq_register_quality(void)
{
    return g_enum_register_static("GstDeclipquantQuality", qualities);
}

GType gst_dq_register_quantizer(void)
{
    return g_enum_register_static("GstDeclipquantQuantizer", quantizers);
}

GType gst_dq_register_monitor(void)
{
    return g_enum_register_static("GstDeclipquantMonitor", monitors);
}

const char *gst_dq_found_quantizer_name(DqQuantizer quantizer)
{
    for (const GEnumValue *entry = quantizers; entry->value_nick; entry++)
        if (quantizer != DQ_QUANTIZER_AUTO && entry->value == (gint)quantizer)
            return entry->value_nick;
    return "none";
}

const char *gst_dq_quality_name(DqQuality quality)
{
    return qualities[quality].value_nick;
}
