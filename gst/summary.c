/* SPDX-License-Identifier: GPL-2.0-or-later */
/* GValueArray is deprecated, but it is what `level` posts and what bindings read without help. */
#define GLIB_DISABLE_DEPRECATION_WARNINGS

#include "summary.h"

#include <declipquant/setting_info.h>

#include <string.h>

void gst_dq_summary_add(GstDqSummary *summary, const DqStatistics *counts, const DqDiagnosis *found,
                        const GstAudioInfo *format)
{
    unsigned channels = (unsigned)GST_AUDIO_INFO_CHANNELS(format);

    dq_statistics_merge(&summary->sums, counts);
    summary->samples += counts->frames * channels;
    summary->seconds += (double)counts->frames / GST_AUDIO_INFO_RATE(format);

    if (summary->channels != channels)
        memset(summary->damage, 0, sizeof summary->damage);
    summary->channels = channels;
    for (unsigned channel = 0; channel < channels; channel++)
        dq_diagnosis_merge(&summary->damage[channel], &found[channel]);
}

static const char *quantizer_name(DqQuantizer found)
{
    return found ? dq_setting_info_find("quantizer")->choices[found].name : "none";
}

/* Sets a field to an array with each channel's DqDiagnosis member at `offset`. */
static void set_per_channel(GstStructure *structure, const char *field, const GstDqSummary *summary,
                            GType type, size_t offset)
{
    GValueArray *array = g_value_array_new(summary->channels);
    GValue boxed = G_VALUE_INIT;

    for (unsigned channel = 0; channel < summary->channels; channel++) {
        const void *member = G_STRUCT_MEMBER_P(&summary->damage[channel], offset);
        GValue *value = g_value_array_get_nth(g_value_array_append(array, NULL), channel);

        g_value_init(value, type);
        if (type == G_TYPE_BOOLEAN)
            g_value_set_boolean(value, *(const bool *)member);
        else if (type == G_TYPE_UINT)
            g_value_set_uint(value, *(const unsigned *)member);
        else if (type == G_TYPE_DOUBLE)
            g_value_set_double(value, *(const double *)member);
        else
            g_value_set_string(value, quantizer_name(*(const DqQuantizer *)member));
    }
    g_value_take_boxed(g_value_init(&boxed, G_TYPE_VALUE_ARRAY), array);
    gst_structure_take_value(structure, field, &boxed);
}

GstStructure *gst_dq_summary_structure(const GstDqSummary *summary, const char *name)
{
    static const struct {
        const char *field;
        GType type;
        size_t offset;
    } per_channel[] = {
        {"upper-clipped", G_TYPE_BOOLEAN, offsetof(DqDiagnosis, upper_clipped)},
        {"lower-clipped", G_TYPE_BOOLEAN, offsetof(DqDiagnosis, lower_clipped)},
        {"upper-rail", G_TYPE_DOUBLE, offsetof(DqDiagnosis, upper_rail)},
        {"lower-rail", G_TYPE_DOUBLE, offsetof(DqDiagnosis, lower_rail)},
        {"blurred", G_TYPE_BOOLEAN, offsetof(DqDiagnosis, blurred)},
        {"mid-side", G_TYPE_BOOLEAN, offsetof(DqDiagnosis, mid_side)},
        {"reference-channel", G_TYPE_UINT, offsetof(DqDiagnosis, reference_channel)},
        {"quantizer", G_TYPE_STRING, offsetof(DqDiagnosis, quantizer)},
        {"step", G_TYPE_DOUBLE, offsetof(DqDiagnosis, step)},
        {"dithered", G_TYPE_BOOLEAN, offsetof(DqDiagnosis, dithered)},
        {"noise-shaped", G_TYPE_BOOLEAN, offsetof(DqDiagnosis, noise_shaped)},
        {"rail-moves", G_TYPE_BOOLEAN, offsetof(DqDiagnosis, rail_moves)},
        {"filter-order", G_TYPE_UINT, offsetof(DqDiagnosis, filter_order)},
        {"filter-hz", G_TYPE_DOUBLE, offsetof(DqDiagnosis, filter_hz)},
        {"wrap-level", G_TYPE_DOUBLE, offsetof(DqDiagnosis, wrap_level)},
        {"saturation-db", G_TYPE_DOUBLE, offsetof(DqDiagnosis, saturation_db)},
        {"suspected-level", G_TYPE_DOUBLE, offsetof(DqDiagnosis, suspected_level)},
        {"suspected-gap-ms", G_TYPE_DOUBLE, offsetof(DqDiagnosis, suspected_gap_ms)},
    };
    const DqStatistics *sums = &summary->sums;
    double load = summary->seconds > 0 ? sums->busy_seconds / summary->seconds : 0;
    double effort = 1 - sums->effort_saved / (double)MAX(sums->frames, 1);

    // clang-format off
    GstStructure *structure = gst_structure_new(name,
        "frames", G_TYPE_UINT64, sums->frames,
        "samples", G_TYPE_UINT64, summary->samples,
        "clipped-samples", G_TYPE_UINT64, sums->clipped_samples,
        "quantized-samples", G_TYPE_UINT64, sums->quantized_samples,
        "missing-samples", G_TYPE_UINT64, sums->missing_samples,
        "wrapped-samples", G_TYPE_UINT64, sums->wrapped_samples,
        "desaturated-samples", G_TYPE_UINT64, sums->desaturated_samples,
        "scaled-back-samples", G_TYPE_UINT64, sums->scaled_back_samples,
        "left-out-samples", G_TYPE_UINT64, sums->left_out_samples,
        "limited-frames", G_TYPE_UINT64, sums->limited_frames,
        "peak", G_TYPE_DOUBLE, sums->peak,
        "limiting", G_TYPE_DOUBLE, sums->limiting_db,
        "load", G_TYPE_DOUBLE, load,
        "hurried-frames", G_TYPE_UINT64, sums->hurried_frames,
        "effort", G_TYPE_DOUBLE, effort,
        NULL);
    // clang-format on

    for (size_t i = 0; i < G_N_ELEMENTS(per_channel); i++)
        set_per_channel(structure, per_channel[i].field, summary, per_channel[i].type,
                        per_channel[i].offset);
    return structure;
}
