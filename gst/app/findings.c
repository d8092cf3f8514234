/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The element's messages hold GValueArrays, as those of `level` do. */
#define GLIB_DISABLE_DEPRECATION_WARNINGS

#include "findings.h"

#include <math.h>

typedef struct Interval {
    guint64 end; /* The frame after its last. */
    guint64 clipped_samples;
    guint64 quantized_samples;
    DqDiagnosis channels[];
} Interval;

static const char *const quantizer_names[] = {
    [DQ_QUANTIZER_AUTO] = "none",           [DQ_QUANTIZER_MID_TREAD] = "mid-tread",
    [DQ_QUANTIZER_MID_RISER] = "mid-riser", [DQ_QUANTIZER_MU_LAW] = "mu-law",
    [DQ_QUANTIZER_A_LAW] = "a-law",
};

const char *quantizer_name(DqQuantizer quantizer)
{
    return quantizer_names[quantizer];
}

static DqQuantizer quantizer_of_name(const char *name)
{
    DqQuantizer quantizer = G_N_ELEMENTS(quantizer_names) - 1;
    while (quantizer != DQ_QUANTIZER_AUTO && g_strcmp0(name, quantizer_names[quantizer]) != 0)
        quantizer--;
    return quantizer;
}

double bits_of_step(double step)
{
    return 1 - log2(step);
}

double decibels(double magnitude)
{
    return 20 * log10(fabs(magnitude));
}

static guint64 count(const GstStructure *message, const char *field)
{
    return g_value_get_uint64(gst_structure_get_value(message, field));
}

static double number(const GstStructure *message, const char *field)
{
    return g_value_get_double(gst_structure_get_value(message, field));
}

static const GValueArray *per_channel(const GstStructure *message, const char *field)
{
    return g_value_get_boxed(gst_structure_get_value(message, field));
}

static DqDiagnosis read_diagnosis(const GstStructure *message, guint channel)
{
#define FIELD(type, name) g_value_get_##type(&per_channel(message, name)->values[channel])
    return (DqDiagnosis){
        .upper_clipped = FIELD(boolean, "upper-clipped"),
        .lower_clipped = FIELD(boolean, "lower-clipped"),
        .blurred = FIELD(boolean, "blurred"),
        .dithered = FIELD(boolean, "dithered"),
        .upper_rail = FIELD(double, "upper-rail"),
        .lower_rail = FIELD(double, "lower-rail"),
        .quantizer = quantizer_of_name(FIELD(string, "quantizer")),
        .step = FIELD(double, "step"),
    };
#undef FIELD
}

void findings_add_interval(Findings *findings, const GstStructure *message)
{
    guint channels = per_channel(message, "step")->n_values;
    Interval *interval = g_malloc(sizeof *interval + channels * sizeof *interval->channels);
    DqStatistics *totals = &findings->totals;
    interval->end = totals->frames += count(message, "frames");
    totals->clipped_samples += interval->clipped_samples = count(message, "clipped-samples");
    totals->quantized_samples += interval->quantized_samples = count(message, "quantized-samples");
    totals->missing_samples += count(message, "missing-samples");
    totals->limited_frames += count(message, "limited-frames");
    totals->peak = fmax(totals->peak, number(message, "peak"));
    totals->limiting_db = fmax(totals->limiting_db, number(message, "limiting"));
    findings->seconds += (double)count(message, "duration") / GST_SECOND;

    for (guint channel = 0; channel < channels; channel++)
        interval->channels[channel] = read_diagnosis(message, channel);
    if (!findings->intervals)
        findings->intervals = g_ptr_array_new_with_free_func(g_free);
    g_ptr_array_add(findings->intervals, interval);
}

void findings_clear(Findings *findings)
{
    g_clear_pointer(&findings->intervals, g_ptr_array_unref);
}

gboolean findings_damaged(const Findings *findings)
{
    const DqStatistics *totals = &findings->totals;
    return totals->clipped_samples || totals->quantized_samples || totals->missing_samples;
}

DqDiagnosis findings_overall(const Findings *findings, guint channel)
{
    DqDiagnosis overall = {0};
    guint64 most_upper = 0;
    guint64 most_lower = 0;
    guint64 most_quantized = 0;
    for (guint i = 0; findings->intervals && i < findings->intervals->len; i++) {
        const Interval *interval = findings->intervals->pdata[i];
        const DqDiagnosis *found = &interval->channels[channel];
        if (found->upper_clipped && interval->clipped_samples > most_upper) {
            most_upper = interval->clipped_samples;
            overall.upper_clipped = true;
            overall.upper_rail = found->upper_rail;
            overall.blurred = found->blurred;
        }
        if (found->lower_clipped && interval->clipped_samples > most_lower) {
            most_lower = interval->clipped_samples;
            overall.lower_clipped = true;
            overall.lower_rail = found->lower_rail;
            overall.blurred = found->blurred;
        }
        if (found->quantizer && interval->quantized_samples > most_quantized) {
            most_quantized = interval->quantized_samples;
            overall.quantizer = found->quantizer;
            overall.step = found->step;
            overall.dithered = found->dithered;
        }
    }
    return overall;
}

DqDiagnosis findings_at(const Findings *findings, guint channel, guint64 frame)
{
    for (guint i = 0; findings->intervals && i < findings->intervals->len; i++) {
        const Interval *interval = findings->intervals->pdata[i];
        if (frame < interval->end)
            return interval->channels[channel];
    }
    return (DqDiagnosis){0};
}
